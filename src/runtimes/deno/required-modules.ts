import { nodeModule } from "../../core/builtins.ts";
import { hookAt } from "../../interception/registry.ts";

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
