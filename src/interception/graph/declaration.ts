import { nodeModule } from "../../core/builtins.ts";
import { fs, path, url } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { interception } from "../../core/host.ts";
import { projectRoot, shortFile, toFile } from "../../core/project.ts";
import { didYouMean, invalid } from "../../core/wording.ts";
import { builtinName, loading } from "../loading.ts";
import { isMethod, notDeclared } from "../lookup.ts";
import { GLOBAL } from "../module-objects.ts";
import { label } from "../registry.ts";
import { Target } from "../wrapper.ts";
import { wrapExport } from "./exports.ts";
import { canSeePackages, installedAt, look } from "./packages.ts";
import { graph, updateStub } from "./state.ts";

export function isPath(specifier: string): boolean {
  return /^(\.\.?\/|file:)/.test(specifier) || path.isAbsolute(specifier);
}

/** The URL of a file that is named from the project root. */
export function fileKey(specifier: string): string {
  const file = path.resolve(projectRoot, toFile(specifier));
  const real = look(() => (fs.statSync(file).isFile() ? fs.realpathSync(file) : undefined));
  if (real || interception.host?.mayRead?.() === false) return url.pathToFileURL(real ?? file).href;
  const near = (look(() => fs.readdirSync(path.dirname(file))) ?? []).map(
    (name) => `${specifier.slice(0, -path.basename(file).length)}${name}`,
  );
  const remedy =
    didYouMean(specifier, near) ?? `Give its path from the project root, ${projectRoot}, with its extension.`;
  throw new MockerError("UNKNOWN_MODULE", specifier, `There is no file ${file}.`, remedy);
}

/** How the rules name a package or a project file; undefined for a built-in, and for a name that is neither. */
export function graphKey(module: unknown): string | undefined {
  if (
    typeof module !== "string" ||
    module === "" ||
    module === GLOBAL ||
    module.startsWith("node:") ||
    builtinName(module)
  )
    return undefined;
  if (isPath(module)) return fileKey(module);
  const key = module.replace(/^npm:/, "");
  if (graph.declared.has(key) || installedAt(/^(@[^/]+\/)?[^/]*/.exec(key)?.[0] as string).length > 0)
    return key;
  // An import map, or a package's own `imports`, can give a module any name.
  const mayBeAlias = /^(#|jsr:)/.test(key) || interception.host?.hasAliases?.() || !canSeePackages();
  return mayBeAlias &&
    !builtinName(`node:${key}`) &&
    !didYouMean(
      key,
      nodeModule.builtinModules.filter((name) => name.length > 4),
    )
    ? key
    : undefined;
}

/** A module's name in messages, and in the line that declares it. */
export function moduleName(key: string): string {
  if (!key.startsWith("file:")) return key;
  const file = shortFile(toFile(key));
  return path.isAbsolute(file) ? file : `./${file}`;
}

export function checkHooked(what: string): void {
  if (!graph.bypassedBy) return;
  const reason = `${what} can't work under ${graph.bypassedBy}, which loads modules itself, past our hooks.`;
  throw new MockerError("UNSUPPORTED", what, reason, "Use the runner's own module mocks for it.");
}

function isLoaded(key: string): boolean {
  loading.catchUp?.();
  return (
    graph.seen.has(key) ||
    (key.startsWith("file:") && toFile(key) in nodeModule.createRequire(import.meta.url).cache)
  );
}

/** The target for a function of a package or a project file. Throws if that module has loaded without a wrapper for it. */
export function declareExport(key: string, name: unknown): Target {
  const module = moduleName(key);
  if (typeof name !== "string" || name === "")
    throw invalid(module, "a function's name", name, 'Pass its name, or "default".');
  const declared = graph.declared.get(key) ?? {
    key,
    name: module,
    targets: new Map<string, Target>(),
    loaded: new Set<object>(),
  };
  const known = declared.targets.get(name);
  if (known) return known;
  checkHooked(label({ module, name }));
  const isInTime = isMethod(name) && declared.loaded.size > 0;
  if (!isInTime && isLoaded(key)) throw notDeclared(module, name, `${module} has been loaded already`);
  interception.host?.checkReach?.(module, name, [], false);
  const target = new Target(module, name);
  for (const exports of declared.loaded) wrapExport(target, exports as Record<string, unknown>);
  declared.targets.set(name, target);
  graph.declared.set(key, declared);
  if (!isInTime) updateStub(declared);
  return target;
}
