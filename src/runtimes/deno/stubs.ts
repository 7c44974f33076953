import type { ResolveFnOutput } from "node:module";
import { unmocked } from "../../core/bypass.ts";
import { mayRead } from "../../core/deno.ts";
import { isOwnFile, ownFolder, ownPath } from "../../core/stack.ts";
import { spreadNetEarly, WHOLE_MODULES } from "../../interception/default-modules.ts";
import { getsStub } from "../../interception/loading.ts";
import { hasStub, moduleObject } from "../../interception/module-objects.ts";
import { wrappedCount, wrappedKeys } from "../../interception/registry.ts";
import { registry, tools } from "../../interception/shared.ts";
import { stubName, stubSource, toStubUrl } from "../../interception/stub-source.ts";
import { isProjectFile } from "../../interception/tools.ts";
import { stubNames } from "../stub-names.ts";

/** Where the package has the resolve hook's stubs for a program that declares nothing, below `dist`. */
export const SHIPPED = "stubs/hooked/";

/** The source of the resolve hook's stub for a module with these wrappers; undefined if it needs none. */
export function hookedSource(module: string, wrapped: readonly string[]): string | undefined {
  // Deno alone exports this one.
  const names = [...stubNames(module, wrapped), ...(module === "node:crypto" ? ["pseudoRandomBytes"] : [])];
  return names.length > 0 ? stubSource({ module, names: [...new Set(names)].sort() }) : undefined;
}

const { readTextFileSync } = globalThis.Deno ?? {};

/** Deno copies the whole module graph for each new URL that a hook gives it, unless that is a file of a package. */
function shippedUrl(module: string, source: string): string | undefined {
  const name = `${SHIPPED}${stubName(module)}.js`;
  try {
    return mayRead(ownPath + name) && readTextFileSync(ownPath + name) === source
      ? ownFolder + name
      : undefined;
  } catch {
    // A checkout and a bundle have none.
    return undefined;
  }
}

/** The stubs' own URLs, by the names that `shortUrl` imports them under. */
const longUrls: Map<string, string> = new Map();

/** Deno parses and copies a URL for each import, and a stub's holds all its source. So a small module stands in front. */
function shortUrl(source: string): string {
  const name = `internal-mocker-stub:${longUrls.size}`;
  longUrls.set(name, toStubUrl(source));
  return toStubUrl(`export*from"${name}";export{default}from"${name}"`);
}

/** Once more of a module has been declared, later importers get a new stub. */
const urls: Map<string, { count: number; url: string | undefined }> = new Map();

/** Named imports of node:process need a stub too: Deno's don't follow the object, on which its wrappers are. */
function stubUrl(module: string): string | undefined {
  const owner = moduleObject(module);
  const count = wrappedCount(owner);
  const known = urls.get(module);
  if (known?.count === count) return known.url;
  const source = hookedSource(module, wrappedKeys(owner));
  const url = source && (shippedUrl(module, source) ?? shortUrl(source));
  urls.set(module, { count, url });
  return url;
}

function urlFor(module: string, importer: string): string | undefined {
  if (isOwnFile(importer)) return undefined;
  // Deno links a static import of some built-ins, such as node:worker_threads, whatever a hook says.
  if (hasStub(module) && !WHOLE_MODULES.includes(module)) unmocked(() => spreadNetEarly([module]));
  return !hasStub(module) || getsStub(module, importer) ? stubUrl(module) : undefined;
}

/** All of a project's own files get the same, until another function is wrapped. */
const forProject: Map<string, { revision: number; url: string | undefined }> = new Map();

/** Where an import of a built-in goes; undefined if it goes to the real module. */
export function stubOf(module: string, importer: string): ResolveFnOutput | undefined {
  const isShared = !tools.hasRealms && isProjectFile(importer);
  let known = isShared ? forProject.get(module) : undefined;
  if (known?.revision !== registry.revision) {
    known = { url: urlFor(module, importer), revision: registry.revision };
    if (isShared) forProject.set(module, known);
  }
  return known.url ? { url: known.url, format: "module", shortCircuit: true } : undefined;
}

const shippedFolder: string = ownFolder + SHIPPED;

/** Where an import leads that one of these stubs makes. */
export function ownImport(specifier: string, importer: string): string | undefined {
  return importer.startsWith(shippedFolder) ? specifier : longUrls.get(specifier);
}
