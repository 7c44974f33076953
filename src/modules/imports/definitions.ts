import { packageOf } from "../../core/packages.ts";
import { exportsOf } from "../source/export-list.ts";
import { readingOf } from "../source/import-uses.ts";
import { ALL, type Origin, originOf } from "../source/imports.ts";
import { keyOf, valueIn } from "../source/nodes.ts";
import { type Syntax, syntaxOf } from "../source/syntax.ts";
import { filesAt, importsOf } from "./importers.ts";

// Follows an import through index files, in ES modules and in CommonJS, to the module that defines it.

/** An export, by the import that leads to its module. */
export interface Definition extends Origin {
  importer: string;
  /** Undefined for a built-in, and for a module that isn't found. */
  file: string | undefined;
}

/** The imports whose exports a file passes on, all of them. */
export function starsOf(file: string): string[] {
  const passesAll = (specifier: string): boolean => {
    const { uses, reexports } = readingOf(file, specifier);
    const isSpread =
      exportsOf(file).format === "commonjs" && uses.some((use) => use.name === ALL && use.isCopied);
    return isSpread || reexports.some(([inner]) => inner === ALL);
  };
  return [...importsOf(file).keys()].filter(passesAll);
}

function exportsName(file: string | undefined, name: string, seen: Set<string>): boolean {
  if (!file || seen.has(file)) return false;
  seen.add(file);
  return (
    exportsOf(file).exports.has(name) ||
    starsOf(file).some((each) => exportsName(filesAt(file, each)[0], name, seen))
  );
}

/** The import from which a file has what it exports under this path, if it has it from one. */
function passedOn(file: string, [name = "default", ...rest]: string[]): Omit<Definition, "file"> | undefined {
  const found = exportsOf(file).exports.get(name);
  if (!found) {
    const specifier = starsOf(file).find((each) =>
      exportsName(filesAt(file, each)[0], name, new Set([file])),
    );
    return specifier === undefined ? undefined : { importer: file, specifier, path: [name, ...rest] };
  }
  if (found.file !== file) return { importer: file, specifier: found.file, path: [name, ...rest] };
  const [specifier, inner] = found.from ?? [];
  if (specifier)
    return { importer: file, specifier, path: inner === ALL ? rest : [inner as string, ...rest] };
  const syntax = syntaxOf(file) as Syntax;
  let { node } = found;
  while (node?.type === "ObjectExpression" && rest.length > 0) {
    const key = rest.shift();
    const part = node.properties.findLast((each) => keyOf(syntax, each) === key);
    node = part && "value" in part ? valueIn(syntax, part.value) : undefined;
  }
  const origin = node && originOf(syntax, node);
  return origin && { importer: file, specifier: origin.specifier, path: [...origin.path, ...rest] };
}

/** The default import of CommonJS has the other exports as its members. */
function withoutDefault(file: string, path: string[]): string[] {
  const isCommonJs = exportsOf(file).format === "commonjs";
  return isCommonJs && path[0] === "default" && exportsName(file, path[1] ?? "", new Set())
    ? path.slice(1)
    : path;
}

/** Where an import is defined. It stops at a package's entry, unless it `entersPackages`. */
export function definitionFor(importer: string, origin: Origin, entersPackages = false): Definition {
  const seen = new Set<string>();
  for (let at = { importer, ...origin }; ; ) {
    const [file] = filesAt(at.importer, at.specifier);
    if (!file || (packageOf(file) && !entersPackages)) return { ...at, file };
    const path = withoutDefault(file, at.path);
    const key = `${file}\0${path[0]}`;
    const next = seen.has(key) ? undefined : passedOn(file, path);
    if (!next) return { ...at, path, file };
    seen.add(key);
    at = next;
  }
}
