import { lazy, nodeModule } from "../../core/builtins.ts";
import { bypass, unmocked } from "../../core/bypass.ts";
import { projectRoot } from "../../core/project.ts";
import { hookAt } from "../registry.ts";
import { urlOf } from "../source/files.ts";
import { heldBy } from "../source/import-uses.ts";
import { facadeOf } from "./facade.ts";
import {
  ABSENT,
  isMissing,
  NO_RULES,
  notFound,
  renamed,
  type Supplied,
  suppliedUrl,
  wantedAs,
} from "./rules.ts";
import { graph, presentRules } from "./state.ts";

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
    const importer = (self as { filename?: string } | undefined)?.filename ?? undefined;
    const file = nodeModule.isBuiltin(specifier) ? undefined : unmocked(() => fileFor(specifier, importer));
    const names = [specifier.replace(/^node:/, ""), ...(file ? [urlOf(file)] : [])];
    const supplied = graph.existence?.()?.exports ?? {};
    const suppliedAs = names.find((name) => Object.hasOwn(supplied, name));
    if (suppliedAs === undefined && names.some((name) => isMissing(rules, name)))
      failLike(specifier, (standIn) => real.call(self, standIn));
    if (suppliedAs !== undefined) graph.seen.add(suppliedUrl(rules.defined[suppliedAs] as Supplied));
    const exports = suppliedAs === undefined ? Reflect.apply(real, self, args) : supplied[suppliedAs];
    const declared = graph.declared.get(names.map((name) => wantedAs(rules, name)?.key).find(Boolean) ?? "");
    if (!declared) return exports;
    if (importer) declared.importers.set(importer, specifier);
    // Inside a cycle, the module hasn't finished its exports yet.
    const isReady =
      !file ||
      lazy.util.types.isModuleNamespaceObject(exports) ||
      nodeModule.createRequire(import.meta.url).cache[file]?.loaded !== false;
    return facadeOf(declared, exports, importer ? heldBy(importer, specifier) : [], isReady);
  });
}
