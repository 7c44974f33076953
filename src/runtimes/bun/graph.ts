import type { OnResolveArgs, OnResolveResult } from "bun";
import { lazy, nodeModule } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { toFile } from "../../core/project.ts";
import { tryReading, urlOf } from "../../core/real-files.ts";
import { bypass } from "../../core/state.ts";
import { importLog } from "../../interception/loading.ts";
import { failLike } from "../../modules/imports/require.ts";
import {
  FRESH,
  NO_RULES,
  queryFor,
  type Rules,
  renamed,
  rulingFor,
  suppliedUrl,
  toRequest,
} from "../../modules/imports/rules.ts";
import { graph } from "../../modules/shared.ts";
import { noteImporter, presentRules, standIns } from "../../modules/state.ts";

export const GRAPH_NAMESPACE = "internal-mocker-module";
export const JSON_NAMESPACE = "internal-mocker-json";

/** The modules that we make, by their ids. One source is one module, however often it is imported. */
export const sources: string[] = [];

/** Bun leaves the query off an importer, so this holds it for the files of a fresh copy until they have run. */
const freshFiles: Map<string, string> = new Map();

function toModule(source: string, namespace = GRAPH_NAMESPACE): OnResolveResult {
  const id = sources.includes(source) ? sources.indexOf(source) : sources.push(source) - 1;
  // Coverage leaves out what has node_modules in its path.
  return { path: `${id}/node_modules/stub`, namespace };
}

function fail(specifier: string, importer: string): never {
  try {
    return failLike(specifier, (standIn) => Bun.resolveSync(standIn, lazy.path.dirname(importer)));
  } catch (error) {
    throw /^[./]|:/.test(specifier)
      ? error
      : renamed(
          renamed(error, "find module", "find package"),
          `from ${lazy.path.dirname(importer)}`,
          `from ${importer}`,
        );
  }
}

/** True until a test names, hides or supplies a module, makes a fresh copy or has virtual files. */
export const hasNoRules = (): boolean =>
  graph.declared.size === 0 && !graph.existence && !graph.checkImport && freshFiles.size === 0;

/** Applies the rules to an import by the file `given`. */
export function resolveByRules(
  specifier: string,
  given: string,
  kind: OnResolveArgs["kind"],
): OnResolveResult | undefined {
  if (bypass.depth > 0) return undefined;
  importLog().seen.add(specifier);
  graph.checkImport?.(specifier, given);
  const rules = presentRules();
  if (rules === NO_RULES && !specifier.startsWith(FRESH) && freshFiles.size === 0) return undefined;
  graph.ruledImports++;
  return followRules(rules, specifier, given, kind);
}

function followRules(
  rules: Rules,
  specifier: string,
  given: string,
  kind: string,
): OnResolveResult | undefined {
  const isRoot = specifier.startsWith(FRESH);
  return unmocked(() => {
    const request = toRequest(
      specifier,
      `${given}?${(kind === "import-statement" && freshFiles.get(given)) || ""}`,
    );
    const importer = isRoot ? toFile(request.parent as string) : given;
    const { supplied: byName, isMissing: isMissingByName } = rulingFor(rules, request.specifier);
    if (!byName && kind === "require-resolve")
      return isMissingByName ? failLike(specifier, nodeModule.createRequire(importer).resolve) : undefined;
    if (isMissingByName) fail(request.specifier, importer);
    if (!byName && /^(node|bun):/.test(request.specifier)) return undefined;
    const resolve = (): string => Bun.resolveSync(request.specifier, lazy.path.dirname(importer));
    // What can't be resolved is left for Bun to report.
    const file = byName ? "" : isRoot ? resolve() : (tryReading(resolve) ?? "");
    if (!byName && !lazy.path.isAbsolute(file)) return undefined;
    const url = file && urlOf(file);
    const { supplied, isMissing, wanted } = rulingFor(rules, request.specifier, url);
    if (isMissing) fail(request.specifier, importer);
    if (supplied) importLog().seen.add(suppliedUrl(supplied));
    if (supplied?.json !== undefined) return toModule(supplied.json, JSON_NAMESPACE);
    const query = queryFor(request, url);
    if (query) freshFiles.set(file, query);
    else freshFiles.delete(file);
    const path = query ? `${file}?${query}` : file;
    const made = supplied && toModule(supplied.source);
    const real = made ? { specifier: `${GRAPH_NAMESPACE}:${made.path}`, supplied } : { specifier: path, url };
    const asked = { ...request, parent: urlOf(importer) };
    const stub = wanted && standIns().stubFor(wanted, real, asked, () => kind !== "import-statement");
    if (!wanted || !stub) return made ?? (query ? { path } : undefined);
    noteImporter(wanted.key, importer, request.specifier);
    return toModule(stub);
  });
}
