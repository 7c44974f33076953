import { nodeModule } from "../../core/builtins.ts";
import { bypass } from "../../core/state.ts";
import { hookAt } from "../../interception/registry.ts";
import { withoutLoadHook } from "../module-rewriting.ts";

const ES_WORD = /\b(import|export)\b/;

/**
 * Deno marks each file that a resolve hook has seen for `require`. It then links an ES module from its text, in a
 * way that can load none of its imports. The first `_compile` of the file takes the mark off, so an empty one goes
 * first. All of that is undocumented; without the mark, that step changes nothing.
 */
export function linkRequiredModules(): void {
  const { Module } = nodeModule;
  hookAt(Module.prototype, "_compile", (real, self, args) => {
    const [source, file, format] = args;
    if (format === "module" || (format === undefined && ES_WORD.test(String(source))))
      Reflect.apply(real, new Module(String(file)), ["", file, "commonjs"]);
    return Reflect.apply(real, self, args);
  });
}

/**
 * Any load hook breaks `require` of JSON and of ES modules, so it is taken off meanwhile. Our own requires leave it: they
 * may come from inside a resolve hook, where Deno panics if another hook is registered.
 */
export function requireWithoutLoadHook(): void {
  hookAt(nodeModule.Module, "_load", (real, self, args) =>
    bypass.depth > 0
      ? Reflect.apply(real, self, args)
      : withoutLoadHook(() => Reflect.apply(real, self, args)),
  );
}
