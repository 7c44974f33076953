import type { OnResolveArgs, OnResolveResult } from "bun";
import { lazy, nodeModule } from "../../core/builtins.ts";
import { bypass, unmocked } from "../../core/bypass.ts";
import { toFile } from "../../core/project.ts";
import { look } from "../../interception/graph/packages.ts";
import { failLike } from "../../interception/graph/require.ts";
import {
  definedSource,
  FRESH,
  isMissing,
  NO_RULES,
  type Rules,
  renamed,
  stubFor,
  toRequest,
} from "../../interception/graph/rules.ts";
import { graph, presentRules } from "../../interception/graph/state.ts";
import { sourceOf } from "./importer-stubs.ts";

export const GRAPH_NAMESPACE = "internal-mocker-module";

/** The modules that we make, by their ids. One source is one module, however often it is imported. */
export const sources: string[] = [];

/** Bun leaves the query off an importer, so this holds it for the files of a fresh copy until they have run. */
const freshFiles: Map<string, string> = new Map();

function toModule(source: string): OnResolveResult {
  const id = sources.includes(source) ? sources.indexOf(source) : sources.push(source) - 1;
  // Coverage leaves out what has node_modules in its path.
  return { path: `${id}/node_modules/stub`, namespace: GRAPH_NAMESPACE };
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

/** Applies the rules to an import by the file `given`. */
export function resolveByRules(
  specifier: string,
  given: string,
  kind: OnResolveArgs["kind"],
): OnResolveResult | undefined {
  if (bypass.depth > 0) return undefined;
  graph.seen.add(specifier);
  graph.checkImport?.(specifier, given);
  const rules = presentRules();
  if (rules === NO_RULES && !specifier.startsWith(FRESH) && freshFiles.size === 0) return undefined;
  return applyRules(rules, specifier, given, kind);
}

function applyRules(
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
    const supplied = definedSource(rules, request.specifier);
    if (supplied !== undefined) return toModule(supplied);
    if (kind === "require-resolve") {
      return isMissing(rules, specifier)
        ? failLike(specifier, nodeModule.createRequire(importer).resolve)
        : undefined;
    }
    if (isMissing(rules, request.specifier)) fail(request.specifier, importer);
    if (/^(node|bun):/.test(request.specifier)) return undefined;
    const resolve = (): string => Bun.resolveSync(request.specifier, lazy.path.dirname(importer));
    // What can't be resolved is left for Bun to report.
    const file = isRoot ? resolve() : look(resolve);
    if (!file || !lazy.path.isAbsolute(file)) return undefined;
    const fileUrl = lazy.url.pathToFileURL(file).href;
    if (isMissing(rules, fileUrl)) fail(request.specifier, importer);
    const stub = isRoot ? undefined : stubFor(rules, request, fileUrl, () => sourceOf(file), file);
    if (stub !== undefined) return toModule(stub);
    if (request.query) freshFiles.set(file, request.query);
    else freshFiles.delete(file);
    return request.query ? { path: `${file}?${request.query}` } : undefined;
  });
}
