import { lazy, requireCache } from "../../core/builtins.ts";
import { isObject } from "../../core/callable.ts";
import { packageOf } from "../../core/packages.ts";
import { toFile } from "../../core/project.ts";
import { isFile, plainUrl, SCRIPT, tryReading } from "../../core/real-files.ts";
import { isOwnFile } from "../../core/stack.ts";
import { importLog } from "../../interception/loading.ts";
import { tools } from "../../interception/shared.ts";
import { read } from "../exports/export-names.ts";
import { isBuiltinName } from "../naming/names.ts";
import { filesFor, packageRootOf } from "../naming/places.ts";
import { graph } from "../shared.ts";
import { fileBeside, importedBy } from "../source/files.ts";
import { readingOf, type Use } from "../source/import-uses.ts";
import { ALL } from "../source/imports.ts";
import { acrossFiles, type Text, textOf } from "../source/texts.ts";
import { type Copy, type Declared, directImporters } from "../state.ts";

// The hooks tell who imports a declared module. Who imports any other is read from the files that have loaded.

export type Import = [file: string, specifier: string];

/** The project's files that have loaded. */
export function loadedFiles(): string[] {
  const required = graph.loader?.loaded?.() ?? (tools.hasRealms ? [] : Object.keys(requireCache()));
  const imported = [...importLog().seen].filter((name) => name.startsWith("file:")).map(toFile);
  return [...new Set([...required.map(plainUrl), ...imported])].filter(
    (file) => lazy.path.isAbsolute(file) && SCRIPT.test(file) && !packageOf(file) && !isOwnFile(file),
  );
}

const named: Map<string, string[]> = acrossFiles();

/** The files that an import leads to. A name leads to the same ones from all of a package. */
export function filesAt(importer: string, specifier: string): string[] {
  if (specifier[0] === ".") return [fileBeside(importer, specifier) ?? []].flat();
  if (lazy.path.isAbsolute(specifier) && isFile(specifier)) return [specifier];
  if (isBuiltinName(specifier) || specifier.startsWith("internal-mocker")) return [];
  const key = `${packageRootOf(importer)}\0${specifier}`;
  const files = named.get(key) ?? tryReading(() => filesFor(specifier, importer)) ?? [];
  named.set(key, files);
  return files;
}

const imports: Map<Text, Map<string, string[]>> = acrossFiles();

/** Each specifier that a file may import, with the files that it leads to. It needs no parser. */
export function importsOf(file: string): ReadonlyMap<string, string[]> {
  const text = textOf(file);
  const found =
    imports.get(text) ?? new Map(importedBy(text.text ?? "").map((each) => [each, filesAt(file, each)]));
  imports.set(text, found);
  return found;
}

/** The project's files that these may import, at any depth, and they themselves. */
export function reachedFrom(roots: readonly string[]): Set<string> {
  const reached = new Set(roots);
  for (const each of reached)
    for (const found of [...importsOf(each).values()].flat()) if (!packageOf(found)) reached.add(found);
  return reached;
}

/** It grows whenever a file may have loaded. */
export const importCount = (): number => importLog().seen.size + graph.ruledImports;

interface Index {
  /** How many imports had been made when it was last brought up to date. */
  count: number;
  files: Set<string>;
  /** By the file that is imported, and by a specifier that isn't relative. */
  importers: Map<string, Import[]>;
}

const indexes: Map<"loaded", Index> = acrossFiles();

/** The loaded files of the project's that may import a file, or a package of this name. */
export function importersOf(target: string): readonly Import[] {
  const index: Index = indexes.get("loaded") ?? { count: -1, files: new Set(), importers: new Map() };
  indexes.set("loaded", index);
  const count = importCount();
  const added = count === index.count ? [] : loadedFiles().filter((file) => !index.files.has(file));
  index.count = count;
  for (const file of added) {
    index.files.add(file);
    for (const [specifier, files] of importsOf(file))
      for (const key of specifier[0] === "." ? files : [specifier, ...files])
        if (!index.importers.get(key)?.push([file, specifier])) index.importers.set(key, [[file, specifier]]);
  }
  return index.importers.get(target) ?? [];
}

/** What these importers do with one export, and those that get it from a file that exports it again. */
export function usesThrough(importers: Iterable<Import>, name: string): [file: string, use: Use][] {
  const seen = new Set<string>();
  const through = ([file, specifier]: Import, known: string): [string, Use][] => {
    const key = `${file}\0${specifier}\0${known}`;
    if (seen.has(key)) return [];
    seen.add(key);
    const { uses, reexports } = readingOf(file, specifier);
    const own = uses.flatMap((use): [string, Use][] =>
      use.name === known ? [[file, { ...use, name }]] : use.name === ALL ? [[file, use]] : [],
    );
    const further = reexports
      .flatMap(([inner, outer]) =>
        inner === known ? [outer] : inner === ALL && known !== "default" ? [known] : [],
      )
      .flatMap((outer) => importersOf(file).flatMap((each) => through(each, outer)));
    return [...own, ...further];
  };
  return [...importers].flatMap((each) => through(each, name));
}

/** What the importers of a declared module do with one of its exports. */
export function usesOfExport(declared: Declared, name: string): [file: string, use: Use][] {
  const defaultHasIt = ({ exports }: Copy): boolean => {
    const main = read(exports, "default");
    return isObject(main) ? name in main : main === undefined;
  };
  // The default export of an ES module is a value of its own, whose members needn't be exports.
  const isInDefault = name === "default" || [...declared.copies].some(defaultHasIt);
  return usesThrough(directImporters(declared), name).filter(
    ([, { way }]) => isInDefault || way !== "default",
  );
}

/** The importers of a module that do something with one of its exports. */
export function importersThat(
  declared: Declared,
  name: string,
  does: (use: Use, file: string) => boolean,
): string[] {
  return [...new Set(usesOfExport(declared, name).flatMap(([file, use]) => (does(use, file) ? [file] : [])))];
}
