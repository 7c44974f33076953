import { requireCache } from "../../core/builtins.ts";
import { warn } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { interception } from "../../core/host.ts";
import { look, packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { shared } from "../../core/shared.ts";
import { isOwnFile } from "../../core/stack.ts";
import { requiredBelow } from "../../interception/earlier-files.ts";
import { loading } from "../../interception/loading.ts";
import { hasStub } from "../../interception/module-objects.ts";
import { replace } from "../../interception/registry.ts";
import { isLoaderFile, isRunnerFile, tools } from "../../interception/tools.ts";
import { byOriginal } from "../../interception/wrapper.ts";
import { graph } from "../../modules/state.ts";

/** The files that ran before `register`, but for a loader's and a runner's, and what only those use. */
function earlierFiles(): string[] {
  const isTool = (file: string): boolean => isLoaderFile(file) || isRunnerFile(file) || isOwnFile(file);
  loading.catchUp?.();
  const { earlier } = loading;
  const imported = requiredBelow(
    earlier.filter((file) => !isTool(file) && graph.seen.has(packageOf(file) ?? "")),
  );
  const forTools = tools.runnerCameFirst
    ? new Set(earlier.filter((file) => packageOf(file)))
    : requiredBelow(earlier.filter(isTool));
  const preloads = (interception.host?.earlierPreloads?.() ?? [])
    .filter((name) => /^(\.|\/|file:)/.test(name))
    .map((name) => path.resolve(toFile(name)));
  return [...new Set([...earlier, ...preloads])].filter(
    (file) => !isTool(file) && (imported.has(file) || !forTools.has(file)),
  );
}

/** Whether a file does more with a module than call its functions on the module object, where the net is. */
function maySaveFunctions(file: string, module: string): boolean {
  const source = (look(() => fs.readFileSync(file, "utf8")) ?? "").replace(
    /\/\*[\s\S]*?\*\/|^\s*\/\/.*/gm,
    "",
  );
  const name = `["'](?:node:)?${module.slice("node:".length)}["']`;
  const uses = [
    ...source.matchAll(
      new RegExp(
        `(?:([\\w$]+)\\s*=\\s*)?require\\(${name}\\)|import\\s+([\\w$]+)?[^;]*?from\\s*${name}`,
        "g",
      ),
    ),
  ];
  return uses.some(([whole, required, imported]) => {
    const local = (required ?? imported)?.replaceAll("$", "\\$");
    const otherUse = new RegExp(`(?<![\\w$.'"/-])${local}(?![\\w$'"/-])(?!\\.(\\w+\\(|constants\\b))`);
    return local === undefined || otherUse.test(source.replace(whole, ""));
  });
}

/** Puts wrappers in place of the real functions that a module has copied to its own exports. */
function wrapCopies(file: string, module: string): void {
  const exports: unknown = requireCache()[file]?.exports;
  if (!isObject(exports)) return;
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(exports))) {
    const wrapper = byOriginal.get(value as object);
    if (wrapper?.target.module === module) replace(exports, key, wrapper.standIn);
  }
}

/** By module, how many names had been imported at its last check, and the files that have been looked at. */
const checks: Map<string, { imports: number; files: Set<string> }> = shared("earlierChecks", () => new Map());

/**
 * Code that ran before `register` may hold real functions, which no stub and no net reaches. This names it. A
 * tool's package counts once the project has imported it too, so the check is repeated as imports come.
 */
export function checkEarlierCode(module: string): void {
  if (!hasStub(module) || tools.hasRealms || checks.get(module)?.imports === graph.seen.size) return;
  const checked = checks.get(module)?.files ?? new Set<string>();
  const unchecked = earlierFiles().filter((file) => !checked.has(file));
  checks.set(module, { imports: graph.seen.size, files: new Set([...checked, ...unchecked]) });
  const files = unchecked.filter((file) => maySaveFunctions(file, module));
  for (const file of files) wrapCopies(file, module);
  const names = [...new Set(files.map((file) => packageOf(file) ?? shortFile(file)))];
  if (names.length > 0)
    warn(
      `${names.join(", ")} loaded before internal-mocker, and may have saved real functions of ${module}, which no mock reaches. Make internal-mocker/register the first preload (on Node, with --require if another uses that; under nyc, with NODE_OPTIONS="--require internal-mocker/register").`,
    );
}
