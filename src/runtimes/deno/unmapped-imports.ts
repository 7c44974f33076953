import { lazy } from "../../core/builtins.ts";
import { dependency, unmocked, warn } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { toFile } from "../../core/project.ts";
import { once } from "../../core/shared.ts";
import { isOwnFile, ownPath } from "../../core/stack.ts";
import type { Namespace } from "../../interception/binding.ts";
import { WHOLE_MODULES } from "../../interception/default-modules.ts";
import { packageOf } from "../../interception/graph/packages.ts";
import { builtinName } from "../../interception/loading.ts";
import { label } from "../../interception/registry.ts";
import { fileBeside, linkedBy } from "../../interception/source/files.ts";
import { ALL, namedImports } from "../../interception/source/import-uses.ts";
import { type Target, wrappers } from "../../interception/wrapper.ts";
import { mayRead, PRELOAD } from "./reach.ts";
import { resolveImport } from "./resolver.ts";

// Without the preload, Deno links the test's imports before our hooks are in place, and its import map doesn't
// apply inside a package. The source tells which real functions the packages have got that way.

interface RealImport {
  owner: string;
  module: string;
  name: string;
}

const READERS =
  /^(read|access|exists|[lf]?stat|realpath|opendir|openAsBlob|glob|(un)?watch|close|createReadStream)/;

/** Undefined for what isn't a file that we may read, such as a remote module. */
function sourceOf(file: string): string | undefined {
  try {
    return mayRead(file) ? lazy.fs.readFileSync(file, "utf8") : undefined;
  } catch {
    return undefined;
  }
}

function fileFor(specifier: string, importer: string): string | undefined {
  try {
    const url = specifier[0] === "." ? undefined : resolveImport(specifier, importer);
    if (url?.startsWith("file:")) return toFile(url);
    return specifier[0] === "." ? fileBeside(importer, specifier) : undefined;
  } catch {
    // The words of a comment or a string may look like an import.
    return undefined;
  }
}

/** A namespace has the safety net in it if no module asked for it before we started. */
function realFunctions(module: string, names: readonly string[]): string[] {
  if (names.length === 0) return [];
  const real =
    dependency<Record<string, Namespace>>(`${ownPath}runtimes/deno/real-modules.mjs`)[module] ?? {};
  return (names.includes(ALL) ? Object.keys(real) : names).filter(
    (name) => typeof real[name] === "function" && /^[a-z]|Stream$/.test(name) && !wrappers.has(real[name]),
  );
}

function findRealImports(): RealImport[] {
  const found: RealImport[] = [];
  const files = new Set([toFile(Deno.mainModule)]);
  for (const file of files) {
    const source = sourceOf(file) ?? "";
    const owner = packageOf(file);
    for (const specifier of new Set(linkedBy(source))) {
      const module = builtinName(specifier);
      const next = module ? undefined : fileFor(specifier, file);
      if (next && !isOwnFile(next)) files.add(next);
      if (owner && module && WHOLE_MODULES.includes(module))
        for (const name of realFunctions(module, namedImports(source, file, specifier)))
          found.push({ owner, module, name });
    }
  }
  return found;
}

let known: RealImport[] | undefined;

function realImports(): RealImport[] {
  known ??= unmocked(findRealImports);
  return known;
}

const REMEDY = `Add ${PRELOAD} to the command.`;

/** Names each package that has the real function of a target. */
export function warnOfRealImports(target: Pick<Target, "module" | "name">): void {
  for (const { owner, module, name } of realImports())
    if (module === target.module && name === target.name)
      once(`unmapped ${owner} ${module}`, () =>
        warn(
          `${owner} imports ${label(target)} by name, which an import map doesn't reach, so its calls stay real. ${REMEDY}`,
        ),
      );
}

/** Throws if a package could change the disk past an overlay. */
export function refuseRealWriters(): void {
  const writer = realImports().find(
    ({ module, name }) => module.startsWith("node:fs") && !READERS.test(name),
  );
  if (!writer) return;
  const reason = `files.overlay() can't keep ${writer.owner} off the disk: it imports ${label(writer)} by name, which an import map doesn't reach.`;
  throw new MockerError("INTERCEPTION_OFF", "files.overlay", reason, REMEDY);
}
