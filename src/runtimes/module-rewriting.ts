import type { ModuleHooks } from "node:module";
import { nodeModule } from "../core/builtins.ts";
import { fileUrl, urlOf } from "../core/real-files.ts";
import { STUB_URL } from "../interception/stub-source.ts";

/** By its URL, what each module that is yet to load is to pass through. */
const waiting: Map<string, (source: string) => string> = new Map();
let hooks: ModuleHooks | undefined;

/** A load hook changes how CommonJS loads, so ours is in place only while such a module is awaited. */
function register(): void {
  if (waiting.size === 0) return;
  hooks ??= nodeModule.registerHooks({
    load(url, context, next) {
      // Beside a load hook, Deno knows no module that wasn't in the program's source.
      if (url.startsWith(STUB_URL))
        return {
          format: "module",
          source: decodeURIComponent(url.slice(url.indexOf(",") + 1)),
          shortCircuit: true,
        };
      const loaded = next(url, context);
      const rewrite = waiting.get(fileUrl(url));
      if (!rewrite || !loaded.source) return loaded;
      waiting.delete(fileUrl(url));
      if (waiting.size === 0) deregister();
      const { source } = loaded;
      return {
        ...loaded,
        source: rewrite(typeof source === "string" ? source : new TextDecoder().decode(source)),
      };
    },
  });
}

function deregister(): void {
  hooks?.deregister();
  hooks = undefined;
}

/** `Host.rewriteModule`, for a runtime that has `module.registerHooks`. */
export function rewriteModule(file: string, rewrite: (source: string) => string): void {
  waiting.set(urlOf(file), rewrite);
  register();
}

/** Runs `fn` with the load hook out of its way. */
export function withoutLoadHook<T>(fn: () => T): T {
  if (!hooks) return fn();
  deregister();
  try {
    return fn();
  } finally {
    register();
  }
}
