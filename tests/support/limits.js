// What a runtime can't do. Each has a row in docs/runtimes.md, under the same words, and a test checks that.
import { runtime } from "./runtimes.js";

/** `on` lists families, or a function that picks versions of Node. */
export const LIMITS = {
  tailCalls: {
    on: ["bun"],
    row: "`from` on a global, and `calledBy`, through a function that ends in the call",
  },
  typeStripping: { on: [(node) => !node.stripsTypes], row: "TypeScript without a loader" },
  tsx: { on: ["deno", "bun"], row: "Beside tsx" },
  otherRunners: { on: ["deno", "bun"], row: "Jest, Vitest and Mocha" },
  requiredEsm: {
    on: [(node) => node.hasLoaderThread],
    row: "Mocking a package or a file for an ES module that is loaded by `require`",
  },
  temporal: { on: [(node) => node.version < 26], row: "`Temporal.Now`" },
  dnsErrors: { on: ["deno"], row: "The errors of `hosts` are those of the runtime's own `node:dns`" },
  posixErrors: { on: ["deno"], row: "The errors of `files` are those of the runtime's own `node:fs`" },
  metaResolve: { on: ["deno"], row: "`import.meta.resolve` of a missing or supplied module" },
  scopedModules: {
    on: [(node) => node.hasLoaderThread],
    row: "`modules.missing` and `define` in a scope or a concurrent test",
  },
  oneSummary: { on: ["deno"], row: "One summary of deprecations for all files" },
  missingBuiltin: { on: ["bun"], row: "`modules.missing` and `define` for a built-in" },
  fileFetch: { on: ["node"], row: "`fetch` of a virtual file's URL" },
  extraExports: { on: ["deno"], row: "A built-in has no export that it lacks without us" },
  sparePrototype: { on: ["bun"], row: "A wrapper has no key that its function lacks" },
  frozenModule: { on: ["deno"], row: "Mocking `node:zlib`" },
  cluster: { on: ["deno"], row: "`children.inherit` for `cluster.fork`" },
  signalCleanUps: {
    on: ["deno", "bun"],
    row: "Keeping a signal's listener off the paths that an overlay changed",
  },
  replacedPackages: {
    on: ["bun"],
    row: "Mocking a package that the runtime replaces with its own, such as `ws` and `node-fetch`",
  },
  ownCallsOfCommonJs: { on: ["bun"], row: "`ownCalls` for a CommonJS module" },
  lateRegister: { on: ["deno"], row: "`register` imported by the main file instead of a preload" },
};

export const isLimited = (name) =>
  LIMITS[name].on.some((on) =>
    typeof on === "function" ? runtime.family === "node" && on(runtime) : on === runtime.family,
  );
