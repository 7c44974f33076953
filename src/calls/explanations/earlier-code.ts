import { requireCache } from "../../core/builtins.ts";
import { warn } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { path } from "../../core/common-builtins.ts";
import { packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { readSource } from "../../core/real-files.ts";
import { isOwnFile } from "../../core/stack.ts";
import { interception } from "../../core/state.ts";
import { requiredBelow } from "../../interception/earlier-files.ts";
import { importLog } from "../../interception/loading.ts";
import { hasStub } from "../../interception/module-objects.ts";
import { replace } from "../../interception/registry.ts";
import { byOriginal, loading, tools } from "../../interception/shared.ts";
import { isLoaderFile, isRunnerFile } from "../../interception/tools.ts";
import { earlierChecks } from "../shared.ts";

/** The files that ran before `register`. It leaves out a loader's and a runner's, and what only those use. */
function earlierFiles(): string[] {
  const isTool = (file: string): boolean => isLoaderFile(file) || isRunnerFile(file) || isOwnFile(file);
  const { earlier } = loading;
  const imported = requiredBelow(
    earlier.filter((file) => !isTool(file) && importLog().seen.has(packageOf(file) ?? "")),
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

/** A block comment, which may never end, or a line that is all comment. */
const COMMENT = /\/\*[\s\S]*?(\*\/|(?![\s\S]))|^[ \t]*\/\/.*/gm;

/** Whether a file does more with a module than call its functions on the module object, where the net is. */
function maySaveFunctions(file: string, module: string): boolean {
  const name = `["'](?:node:)?${module.slice("node:".length)}["']`;
  const required = String.raw`(?:(?<![\w$])([\w$]+)\s*=\s*)?require\(${name}\)`;
  const imported = String.raw`\bimport\s+(?!\s)([\w$]+(?![\w$]))?[^;"']{0,2000}?from\s*${name}`;
  const locals = new Set<string | undefined>();
  const rest = (readSource(file) ?? "")
    .replace(COMMENT, (comment, end) => (end === "" ? comment : ""))
    .replace(new RegExp(`${required}|${imported}`, "g"), (_, first, second) => {
      locals.add(first ?? second);
      return "";
    });
  if (locals.size === 0 || locals.has(undefined)) return locals.size > 0;
  const otherUses = rest.matchAll(/(?<![\w$.'"/-])[\w$]+(?![\w$'"/-])(?!\.(\w+\(|constants\b))/g);
  return [...otherUses].some(([word]) => locals.has(word));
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

/**
 * Code that ran before `register` may hold real functions, which no stub and no net reaches. This names it. A
 * tool's package counts once the project has imported it too, so the check is repeated as imports come.
 */
export function checkEarlierCode(module: string): void {
  if (!hasStub(module) || tools.hasRealms || earlierChecks.get(module)?.imports === importLog().seen.size)
    return;
  const checked = earlierChecks.get(module)?.files ?? new Set<string>();
  const unchecked = earlierFiles().filter((file) => !checked.has(file));
  earlierChecks.set(module, { imports: importLog().seen.size, files: new Set([...checked, ...unchecked]) });
  const files = unchecked.filter((file) => maySaveFunctions(file, module));
  for (const file of files) wrapCopies(file, module);
  const names = [...new Set(files.map((file) => packageOf(file) ?? shortFile(file)))];
  if (names.length > 0)
    warn(
      `${names.join(", ")} loaded before internal-mocker, and may have saved real functions of ${module}, which no mock reaches. Make internal-mocker/register the first preload (on Node, with --require if another uses that; under nyc, with NODE_OPTIONS="--require internal-mocker/register").`,
    );
}
