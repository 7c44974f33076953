import { type InitializeHook, isBuiltin, type ResolveHook } from "node:module";
import type { MessagePort } from "node:worker_threads";

export interface ThreadData {
  port: MessagePort;
  /** How the URL of every stub begins. */
  stubUrl: string;
  /** The URL of each stub, by the built-in that it stands in for. */
  stubs: Record<string, string>;
}

/** A built-in's first import or, with no module, the program's entry. */
export interface ThreadMessage {
  module?: string;
  importer: string;
}

let data: ThreadData;
const reported: Set<string> = new Set();

export const initialize: InitializeHook<ThreadData> = (given) => {
  data = given;
};

export const resolve: ResolveHook = (specifier, context, next) => {
  const importer = context.parentURL ?? "";
  if (importer === "") data.port.postMessage({ importer } satisfies ThreadMessage);
  if (!isBuiltin(specifier) || importer.startsWith(data.stubUrl)) return next(specifier, context);
  const module = specifier.startsWith("node:") ? specifier : `node:${specifier}`;
  if (!reported.has(module)) data.port.postMessage({ module, importer } satisfies ThreadMessage);
  reported.add(module);
  const url = data.stubs[module];
  return url ? { url, format: "module", shortCircuit: true } : next(specifier, context);
};
