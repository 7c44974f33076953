import { lazy, requireCache } from "../../core/builtins.ts";
import { packageOf } from "../../core/packages.ts";
import { toFile } from "../../core/project.ts";
import { plainUrl, readSource, SCRIPT, tryOrUndefined } from "../../core/real-files.ts";
import { isOwnFile } from "../../core/stack.ts";
import { importLog } from "../../interception/loading.ts";
import { tools } from "../../interception/shared.ts";
import { filesFor, isBuiltinName } from "../naming/names.ts";
import { graph } from "../shared.ts";
import { fileBeside, importedBy } from "../source/files.ts";
import { ALL, reexportsIn, type Use, usesIn } from "../source/import-uses.ts";
import { type Declared, directImporters } from "../state.ts";

// The hooks tell who imports a declared module. Who imports any other is read from the files that have loaded.

type Import = [file: string, specifier: string];

/** The project's files that have loaded. */
export function loadedFiles(): string[] {
  const required = graph.loader?.loaded?.() ?? (tools.hasRealms ? [] : Object.keys(requireCache()));
  const imported = [...importLog().seen].filter((name) => name.startsWith("file:")).map(toFile);
  return [...new Set([...required.map(plainUrl), ...imported])].filter(
    (file) => lazy.path.isAbsolute(file) && SCRIPT.test(file) && !packageOf(file) && !isOwnFile(file),
  );
}

const named: Map<string, string[]> = new Map();

function filesAt(importer: string, specifier: string): string[] {
  if (specifier[0] === ".") return [fileBeside(importer, specifier) ?? []].flat();
  if (!named.has(specifier))
    named.set(specifier, isBuiltinName(specifier) ? [] : (tryOrUndefined(() => filesFor(specifier)) ?? []));
  return named.get(specifier) as string[];
}

const imports: Map<string, [specifier: string, files: string[]][]> = new Map();

/** Each specifier in a file's source, with the files that it leads to. */
export function importsOf(file: string): [specifier: string, files: string[]][] {
  const known =
    imports.get(file) ??
    [...new Set(importedBy(readSource(file) ?? ""))].map((specifier): [string, string[]] => [
      specifier,
      filesAt(file, specifier),
    ]);
  imports.set(file, known);
  return known;
}

function importersOf(target: string): Import[] {
  return loadedFiles().flatMap((file) =>
    importsOf(file).flatMap(([specifier, files]): Import[] =>
      files.includes(target) ? [[file, specifier]] : [],
    ),
  );
}

/** What the importers of a module do with one export, and those that get it from a file that exports it again. */
export function usesOf(declared: Declared, name: string): [file: string, use: Use][] {
  const seen = new Set<string>();
  const through = ([file, specifier]: Import, known: string): [string, Use][] => {
    const key = `${file}\0${specifier}\0${known}`;
    if (seen.has(key)) return [];
    seen.add(key);
    const own = usesIn(file, specifier).flatMap((use): [string, Use][] =>
      use.name === known ? [[file, { ...use, name }]] : use.name === ALL ? [[file, use]] : [],
    );
    const further = reexportsIn(file, specifier, known).flatMap((outer) =>
      importersOf(file).flatMap((each) => through(each, outer)),
    );
    return [...own, ...further];
  };
  return [...directImporters(declared)].flatMap((each) => through(each, name));
}
