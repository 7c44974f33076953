import { lazy, nodeModule } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { canSeePackages, installedAt, packageNamedBy, packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { isFile, realPath, tryReading, urlOf } from "../../core/real-files.ts";
import { interception, projectRoot } from "../../core/state.ts";
import { didYouMean } from "../../core/wording.ts";
import { builtinName, importLog } from "../../interception/loading.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { graph } from "../shared.ts";
import { findFile } from "../source/files.ts";
import { acrossFiles } from "../source/texts.ts";
import { aliasedPaths } from "../source/tsconfig.ts";
import type { Declared } from "../state.ts";
import { callingFiles, compiledFile, fileFrom, filesFor, pathsOf, rootImporter } from "./places.ts";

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

const realUrl = (file: string): string => urlOf(realPath(file));

/** The file that a path would mean with an extension, or else the one whose path is nearest to it. */
function suggestFile(file: string): string | undefined {
  const { path, fs } = lazy;
  const meant = findFile(file);
  if (meant) return `Did you mean ${JSON.stringify(moduleName(urlOf(meant)))}?`;
  const beside = (at: string): string[] =>
    tryReading(() => fs.readdirSync(path.dirname(at)).map((name) => path.join(path.dirname(at), name))) ??
    (path.dirname(at) === at
      ? []
      : beside(path.dirname(at)).map((folder) => path.join(folder, path.basename(at))));
  const named = (at: string): string => moduleName(urlOf(at));
  return didYouMean(named(file), beside(file).filter(isFile).map(named));
}

/** `files` are the places where it was looked for. */
function noFile(specifier: string, files: readonly string[]): MockerError {
  const remedy =
    files.map(suggestFile).find(Boolean) ??
    `Give its path as the calling file would import it, or from the project root, ${projectRoot}, with its extension.`;
  return new MockerError(
    "UNKNOWN_MODULE",
    specifier,
    `There is no file ${[...new Set(files)].join(" or ")}.`,
    remedy,
  );
}

/** A project file and its compiled file count as one module. */
function ofFiles(files: readonly string[], callers: readonly string[], ...others: string[]): Identity {
  const compiled = files.flatMap((file) => (packageOf(file) ? [] : (compiledFile(file, callers) ?? [])));
  const spellings = [...files, ...compiled].map(realUrl);
  return { key: spellings[0] as string, spellings, names: [...others, ...spellings] };
}

function identifyPath(specifier: string, callers: readonly string[]): Identity {
  const path = toFile(specifier);
  const fromRoot = lazy.path.resolve(projectRoot, path);
  const file =
    isFile(fromRoot) || interception.host?.mayRead?.() === false ? fromRoot : fileFrom(path, callers);
  if (file) return ofFiles([file], callers);
  throw noFile(specifier, [
    fromRoot,
    ...callers.slice(0, 1).map((caller) => lazy.path.resolve(caller, "..", path)),
  ]);
}

/** Whether a module may have this name, though no file was found for it. */
function mayExist(name: string): boolean {
  if (installedAt(packageNamedBy(name)).length > 0) return true;
  // A runtime may keep its packages elsewhere, and an import map can give one any name.
  const mayBeAlias = name.startsWith("jsr:") || interception.host?.hasAliases?.() || !canSeePackages();
  const builtins = nodeModule.builtinModules.filter((each) => each.length > 4);
  return mayBeAlias && !didYouMean(name, builtins);
}

function identifyName(name: string, callers: readonly string[]): Identity | undefined {
  if (interception.host?.replaces?.(name)) return undefined;
  const importers = [rootImporter(), ...callers];
  let files: string[] = [];
  for (const importer of importers) if (files.length === 0) files = filesFor(name, importer);
  const urls = files.map(realUrl);
  const [first] = urls;
  const names = [name, ...urls];
  // A package is known by its name, so that every copy and format of it is mocked. A project file is known by its URL.
  const isPackage = first !== undefined && name.startsWith(packageOf(first) ?? "\0");
  if (first && !isPackage) return ofFiles(files, callers, name);
  const isAlias = /^[#@~$]/.test(name) && !first;
  const [meant] = isAlias
    ? importers.flatMap((each) => [...aliasedPaths(name, each), ...pathsOf(name, each)])
    : [];
  if (meant && !packageOf(meant) && suggestFile(meant)) throw noFile(name, [meant]);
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

const identities: Map<string, Identity> = acrossFiles();

export function isBuiltinName(module: string): boolean {
  return (
    module === "" ||
    module === GLOBAL ||
    module.startsWith("node:") ||
    Boolean(builtinName(module) ?? (builtinName(`node:${module}`) && installedAt(module).length === 0))
  );
}

/**
 * The package or project file of this name; undefined for a built-in, and for a name that is neither. It is looked up
 * from the working directory, and then from each of the `given` files, which are otherwise those on the stack.
 */
export function identify(module: unknown, given?: readonly string[]): Identity | undefined {
  if (typeof module !== "string" || isBuiltinName(module)) return undefined;
  const callers = given ?? callingFiles();
  const key = [module, ...callers].join("\0");
  const identity =
    identities.get(key) ??
    unmocked(() =>
      isPath(module) ? identifyPath(module, callers) : identifyName(module.replace(/^npm:/, ""), callers),
    );
  if (identity) identities.set(key, identity);
  return identity;
}

/** The module as it was declared, by any of its names. */
export function declaredAs({ names }: Identity): Declared | undefined {
  return names.map((name) => graph.declared.get(name)).find(Boolean);
}
