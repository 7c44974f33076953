import { lazy } from "../../core/builtins.ts";
import { dependency, unmocked, warn } from "../../core/bypass.ts";
import { mayRead, PRELOAD } from "../../core/deno.ts";
import { MockerError } from "../../core/error.ts";
import { packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { plainUrl, SCRIPT, urlOf } from "../../core/real-files.ts";
import { once } from "../../core/shared.ts";
import { isOwnFile, ownPath } from "../../core/stack.ts";
import type { Namespace } from "../../interception/binding.ts";
import { WHOLE_MODULES } from "../../interception/default-modules.ts";
import { builtinName } from "../../interception/loading.ts";
import { label } from "../../interception/registry.ts";
import { wrappers } from "../../interception/shared.ts";
import type { Target } from "../../interception/wrapper.ts";
import { fileBeside, linkedBy } from "../../modules/source/files.ts";
import { readingOf } from "../../modules/source/import-uses.ts";
import { ALL, importedAtLoad, isStatement } from "../../modules/source/imports.ts";
import { resolveImport } from "./resolver.ts";

// Without the preload, Deno links the test's imports before our hooks are in place, and its import map doesn't
// apply inside a package. The source tells which real functions the packages have got that way.

interface RealImport {
  owner: string;
  module: string;
  name: string;
}

interface Survey {
  imports: RealImport[];
  /** The packages and files whose source we can't get at. */
  unread: string[];
}

const READERS =
  /^(read|access|exists|[lf]?stat|realpath|opendir|openAsBlob|glob|(un)?watch|close|createReadStream)/;

/** The file that an import leads to. Undefined for a remote module, and for what only looks like an import. */
function fileFor(specifier: string, importer: string): string | undefined {
  try {
    const found = /^([./]|file:|npm:)/.test(specifier)
      ? new URL(specifier, urlOf(importer)).href
      : resolveImport(specifier, importer);
    const url = found?.startsWith("npm:") ? import.meta.resolve(found) : found;
    if (!url?.startsWith("file:")) return url?.startsWith("npm:") ? url : undefined;
    const file = toFile(plainUrl(url));
    return mayRead(file) ? (lazy.fs.existsSync(file) ? file : fileBeside(importer, specifier)) : file;
  } catch {
    return specifier.startsWith("npm:") ? specifier : undefined;
  }
}

/** The functions that a namespace still has as real ones. It has the safety net only if no module imported it before we started. */
function realFunctions(module: string, names: readonly string[]): string[] {
  if (names.length === 0) return [];
  const real =
    dependency<Record<string, Namespace>>(`${ownPath}runtimes/deno/real-modules.mjs`)[module] ?? {};
  return (names.includes(ALL) ? Object.keys(real) : names).filter(
    (name) => typeof real[name] === "function" && /^[a-z]|Stream$/.test(name) && !wrappers.has(real[name]),
  );
}

/** The exports that a file's statements take from `specifier`, other than through its default export. */
function namedImports(file: string, specifier: string): string[] {
  const { uses, reexports } = readingOf(file, specifier);
  const named = uses.filter(({ way }) => way === "name" || way === "namespace");
  return [...named.map(({ name }) => name), ...reexports.map(([inner]) => inner)];
}

const linkedExactly = (source: string, file: string): string[] =>
  importedAtLoad(file, isStatement) ?? linkedBy(source);

function survey(linksOf: (source: string, file: string) => string[]): Survey {
  const found: Survey = { imports: [], unread: [] };
  const files = new Set([toFile(Deno.mainModule)]);
  for (const file of files) {
    const owner = file.startsWith("npm:") ? file : packageOf(file);
    if (file === owner || !mayRead(file)) {
      found.unread.push(owner ?? shortFile(file));
      continue;
    }
    const source = SCRIPT.test(file) ? lazy.fs.readFileSync(file, "utf8") : "";
    for (const specifier of new Set(linksOf(source, file))) {
      const module = builtinName(specifier);
      const next = module ? undefined : fileFor(specifier, file);
      if (next && !isOwnFile(next) && !specifier.startsWith("internal-mocker")) files.add(next);
      if (owner && module && WHOLE_MODULES.includes(module))
        for (const name of realFunctions(module, namedImports(file, specifier)))
          found.imports.push({ owner, module, name });
    }
  }
  return found;
}

let known: Survey | undefined;

/** The quick reading takes comments and types for imports too, so what it finds is checked by the exact one. */
function surveyed(): Survey {
  known ??= unmocked(() => {
    const quick = survey(linkedBy);
    return quick.imports.length + quick.unread.length > 0 ? survey(linkedExactly) : quick;
  });
  return known;
}

const REMEDY = `Add ${PRELOAD} to the command.`;

/** Names each package that has the real function of a target. */
export function warnOfRealImports(target: Pick<Target, "module" | "name">): void {
  for (const { owner, module, name } of surveyed().imports)
    if (module === target.module && name === target.name)
      once(`unmapped ${owner} ${module}`, () =>
        warn(
          `${owner} imports ${label(target)} by name, which an import map doesn't reach, so its calls stay real. ${REMEDY}`,
        ),
      );
}

/** Throws if a package could change the disk past an overlay. */
export function refuseRealWriters(): void {
  const { imports, unread } = surveyed();
  if (unread.length > 0)
    once("unmapped unread", () =>
      warn(
        `${unread[0]} can't be read. If it imports functions of node:fs by name, which an import map doesn't reach, they pass files.overlay(). ${REMEDY}`,
      ),
    );
  const writer = imports.find(({ module, name }) => module.startsWith("node:fs") && !READERS.test(name));
  if (!writer) return;
  const reason = `files.overlay() can't keep ${writer.owner} off the disk: it imports ${label(writer)} by name, which an import map doesn't reach.`;
  throw new MockerError("INTERCEPTION_OFF", "files.overlay", reason, REMEDY);
}
