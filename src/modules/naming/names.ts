import type * as Tsconfig from "get-tsconfig";
import { lazy, nodeModule } from "../../core/builtins.ts";
import { dependency } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { canSeePackages, installedAt, packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { isFile, plainUrl, tryOrUndefined, urlOf } from "../../core/real-files.ts";
import { captureStack, toFrames } from "../../core/stack.ts";
import { interception, projectRoot } from "../../core/state.ts";
import { didYouMean } from "../../core/wording.ts";
import { builtinName, importLog } from "../../interception/loading.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { graph } from "../shared.ts";
import { findFile } from "../source/files.ts";
import type { Declared } from "../state.ts";

/** The module that a user's name for it leads to. */
export interface Identity {
  /** A package's specifier, or a file's URL. */
  key: string;
  /** What the loader hooks know it by. */
  spellings: string[];
  /** Every name that is known to lead to it. */
  names: string[];
}

export function isPath(specifier: string): boolean {
  return /^(\.\.?[\\/]|file:)/.test(specifier) || lazy.path.isAbsolute(specifier);
}

/** A module's name in messages, and in the line that declares it. */
export function moduleName(key: string): string {
  if (!key.startsWith("file:")) return key;
  const file = shortFile(toFile(key));
  return lazy.path.isAbsolute(file) ? file : `./${file.replaceAll(lazy.path.sep, "/")}`;
}

/** The file of the code that has called this package. */
export function callingFile(): string | undefined {
  return toFrames(captureStack(callingFile, 16)).find(({ file }) => lazy.path.isAbsolute(file))?.file;
}

const realUrl = (file: string): string => urlOf(tryOrUndefined(() => lazy.fs.realpathSync(file)) ?? file);

/** The file that a path would mean in an import, or else the one whose path is nearest to it. */
function suggestFile(specifier: string, file: string): string | undefined {
  const { path, fs } = lazy;
  const meant = [file, path.resolve(path.dirname(callingFile() ?? file), specifier)]
    .map(findFile)
    .find(Boolean);
  if (meant) return `Did you mean ${JSON.stringify(moduleName(urlOf(meant)))}?`;
  const beside = (at: string): string[] =>
    tryOrUndefined(() => fs.readdirSync(path.dirname(at)).map((name) => path.join(path.dirname(at), name))) ??
    (path.dirname(at) === at
      ? []
      : beside(path.dirname(at)).map((folder) => path.join(folder, path.basename(at))));
  const named = (at: string): string => moduleName(urlOf(at));
  return didYouMean(named(file), beside(file).filter(isFile).map(named));
}

function noFile(specifier: string, file: string): MockerError {
  const remedy =
    suggestFile(specifier, file) ??
    `Give its path from the project root, ${projectRoot}, with its extension.`;
  return new MockerError("UNKNOWN_MODULE", specifier, `There is no file ${file}.`, remedy);
}

/** The URL of a file that is named from the project root. */
export function fileKey(specifier: string): string {
  const file = lazy.path.resolve(projectRoot, toFile(specifier));
  if (isFile(file) || interception.host?.mayRead?.() === false) return realUrl(file);
  throw noFile(specifier, file);
}

let matchPaths: ((specifier: string) => string[]) | null | undefined;

/** Where the `paths` and the `baseUrl` of the project's tsconfig.json put a name. */
function tsconfigPaths(specifier: string): string[] {
  if (matchPaths === undefined) {
    const { getTsconfig, createPathsMatcher } = dependency<typeof Tsconfig>("get-tsconfig");
    const config = tryOrUndefined(
      () => getTsconfig(projectRoot) ?? getTsconfig(projectRoot, "jsconfig.json"),
    );
    matchPaths = (config && tryOrUndefined(() => createPathsMatcher(config))) || null;
  }
  return matchPaths?.(specifier) ?? [];
}

/** The paths that an alias or a package's name may stand for in the project's own imports. They need not exist. */
function pathsOf(specifier: string): string[] {
  const importer = lazy.path.join(projectRoot, "index.js");
  const byRunner = tryOrUndefined(() => graph.loader?.resolve(specifier, importer));
  const required = tryOrUndefined(() => nodeModule.createRequire(importer).resolve(specifier));
  const imported = tryOrUndefined(() => interception.host?.resolve(specifier, importer));
  if (byRunner && !packageOf(byRunner)) return [byRunner];
  return [byRunner, imported?.startsWith("file:") ? toFile(plainUrl(imported)) : imported, required].filter(
    (file): file is string => file !== undefined && lazy.path.isAbsolute(file),
  );
}

/** The files that an alias or a package's name leads to: two, if `import` and `require` differ. */
export function filesFor(specifier: string): string[] {
  const aliased = tsconfigPaths(specifier).map(findFile).find(Boolean);
  return [...new Set((aliased ? [aliased] : pathsOf(specifier)).flatMap((file) => findFile(file) ?? []))];
}

/** Whether a name that leads to no file may yet be a module's. */
function mayExist(name: string): boolean {
  if (installedAt(/^(@[^/]+\/)?[^/]*/.exec(name)?.[0] as string).length > 0) return true;
  // A runtime may keep its packages elsewhere, and an import map can give one any name.
  const mayBeAlias = name.startsWith("jsr:") || interception.host?.hasAliases?.() || !canSeePackages();
  const builtins = nodeModule.builtinModules.filter((each) => each.length > 4);
  return mayBeAlias && !didYouMean(name, builtins);
}

function identifyName(name: string): Identity | undefined {
  if (interception.host?.replaces?.(name)) return undefined;
  const urls = filesFor(name).map(realUrl);
  const [first] = urls;
  const names = [name, ...urls];
  // A package is mocked in every copy and format, and so goes by its name. The project's own files are one each.
  const isPackage = first !== undefined && name.startsWith(packageOf(first) ?? "\0");
  if (first && !isPackage) return { key: first, spellings: urls, names };
  const [meant] = /^[#@~$]/.test(name) && !first ? [...tsconfigPaths(name), ...pathsOf(name)] : [];
  if (meant && !packageOf(meant) && suggestFile(name, meant)) throw noFile(name, meant);
  const near =
    first || !/^([#~]|@\/)/.test(name)
      ? undefined
      : didYouMean(
          name,
          [...importLog().seen].filter((each) => each !== name),
        );
  if (near) throw new MockerError("UNKNOWN_MODULE", name, `${name} leads to no file.`, near);
  return first || mayExist(name) || (name[0] === "#" && !interception.host)
    ? { key: name, spellings: [name], names }
    : undefined;
}

const identities: Map<string, Identity> = new Map();

export function forgetNames(): void {
  identities.clear();
}

export function isBuiltinName(module: string): boolean {
  return (
    module === "" ||
    module === GLOBAL ||
    module.startsWith("node:") ||
    Boolean(builtinName(module) ?? (builtinName(`node:${module}`) && installedAt(module).length === 0))
  );
}

/** The package or project file of this name; undefined for a built-in, and for a name that is neither. */
export function identify(module: unknown): Identity | undefined {
  if (typeof module !== "string" || isBuiltinName(module)) return undefined;
  if (identities.has(module)) return identities.get(module);
  const key = isPath(module) ? fileKey(module) : undefined;
  const identity = key ? { key, spellings: [key], names: [key] } : identifyName(module.replace(/^npm:/, ""));
  if (identity) identities.set(module, identity);
  return identity;
}

/** The module as it was declared, by any of its names. */
export function declaredAs({ names }: Identity): Declared | undefined {
  return names.map((name) => graph.declared.get(name)).find(Boolean);
}
