import { lazy, nodeModule } from "../../core/builtins.ts";
import { bypass } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { projectRoot } from "../../core/project.ts";
import { hookAt } from "../registry.ts";
import { wrapExports, wrapperOf } from "./exports.ts";
import { ABSENT, isMissing, NO_RULES, notFound, renamed } from "./rules.ts";
import { type Declared, graph, presentRules } from "./state.ts";

const facades: WeakMap<object, unknown> = new WeakMap();

/** What `require` gives for a declared module: its own exports, unless some can't be replaced there. */
function facadeOf(declared: Declared, exports: unknown): unknown {
  if (!isObject(exports)) return exports;
  if (facades.has(exports)) return facades.get(exports);
  const isWhole = isCallable(exports) && !("default" in exports);
  const wrapped = wrapExports(declared, isWhole ? { default: exports } : exports);
  const whole = wrapperOf(exports) ?? exports;
  const fixed = new Map(
    [...wrapped].filter(([name, wrapper]) => !(isWhole && name === "default") && exports[name] !== wrapper),
  );
  const get = (source: object, key: PropertyKey): unknown =>
    fixed.get(key as string) ?? Reflect.get(source, key);
  facades.set(
    exports,
    fixed.size === 0 ? whole : new Proxy(Object.isFrozen(whole) ? { ...whole } : whole, { get }),
  );
  return facades.get(exports);
}

export function fileFor(specifier: string, parent: string | undefined): string | undefined {
  try {
    return nodeModule.createRequire(parent ?? `${process.cwd()}/`).resolve(specifier);
  } catch {
    // The real `require` will say so.
    return undefined;
  }
}

/** Throws what `attempt` throws for a module that isn't there, under the name that was asked for. */
export function failLike(specifier: string, attempt: (standIn: string) => unknown): never {
  if (specifier.startsWith("node:")) throw notFound(specifier);
  try {
    // A relative name, which no runtime would try to install.
    attempt(`./${ABSENT}`);
  } catch (error) {
    throw renamed(error, `./${ABSENT}`, specifier);
  }
  throw notFound(specifier);
}

/** Makes `require` follow the rules. It comes before the runtime's cache, which would walk past a loader hook. */
export function ruleRequire(): void {
  hookAt(nodeModule.Module.prototype, "require", (real, self, args) => {
    const [specifier] = args;
    if (typeof specifier !== "string" || bypass.depth > 0) return Reflect.apply(real, self, args);
    graph.seen.add(specifier);
    if (graph.checkImport && !nodeModule.isBuiltin(specifier))
      graph.checkImport(
        specifier,
        (self as { filename?: string } | undefined)?.filename ?? `${projectRoot}/-`,
      );
    const rules = presentRules();
    if (rules === NO_RULES) return Reflect.apply(real, self, args);
    const supplied = graph.existence?.()?.exports;
    const plain = specifier.replace(/^node:/, "");
    if (supplied && Object.hasOwn(supplied, plain)) return supplied[plain];
    const file = nodeModule.isBuiltin(specifier)
      ? undefined
      : fileFor(specifier, (self as { filename?: string } | undefined)?.filename ?? undefined);
    const fileUrl = file && lazy.url.pathToFileURL(file).href;
    if (isMissing(rules, specifier) || (fileUrl && isMissing(rules, fileUrl)))
      failLike(specifier, (standIn) => real.call(self, standIn));
    const exports = Reflect.apply(real, self, args);
    const declared = graph.declared.get(specifier) ?? graph.declared.get(fileUrl ?? "");
    // Inside a cycle, the module hasn't finished its exports yet.
    const isReady =
      !file ||
      lazy.util.types.isModuleNamespaceObject(exports) ||
      nodeModule.createRequire(import.meta.url).cache[file]?.loaded !== false;
    return declared && isReady ? facadeOf(declared, exports) : exports;
  });
}
