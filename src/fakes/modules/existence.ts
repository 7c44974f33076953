import { nodeModule } from "../../core/builtins.ts";
import { bypass } from "../../core/bypass.ts";
import { url } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { host } from "../../core/host.ts";
import { followTests, hasCompany, leadingScope, refreshAll } from "../../core/process-wide.ts";
import { callScope } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once, shared } from "../../core/shared.ts";
import { failLike } from "../../interception/graph/require.ts";
import { isMissing, NO_RULES } from "../../interception/graph/rules.ts";
import { type Existence, graph, presentRules } from "../../interception/graph/state.ts";
import { hookAt } from "../../interception/registry.ts";
import { suppliedSource } from "../../interception/stub-source.ts";

const EXISTENCE: Slot<Existence> = {
  key: "existence",
  copy: (existence) => existence,
  dispose: () => refreshAll(),
};

/** A supplied module's stub reads its exports from here. They go with their test; the runtime keeps those it imported. */
const supplied: WeakRef<object>[] = shared("supplied", () => []);

function install(): void {
  graph.existence = (): Existence | undefined => {
    // Deno resolves a module's static imports in the context of an earlier import, whose test may be over.
    const scope = graph.publish || callScope().endedTest() ? leadingScope() : callScope();
    return scope.kind === "real" ? undefined : scope.find(EXISTENCE);
  };
  if (graph.publish) followTests(graph.publish);
  // Undocumented, and yet the only way to `require.resolve` that all the runtimes have.
  hookAt(nodeModule.Module, "_resolveFilename", (real, self, [specifier, ...rest]) => {
    const resolve = (name: unknown): unknown => real.call(self, name, ...rest);
    const rules = bypass.depth > 0 ? NO_RULES : presentRules();
    if (rules === NO_RULES || typeof specifier !== "string") return resolve(specifier);
    if (Object.hasOwn(rules.defined, specifier.replace(/^node:/, ""))) return specifier;
    if (isMissing(rules, specifier)) failLike(specifier, resolve);
    const file = resolve(specifier) as string;
    return isMissing(rules, url.pathToFileURL(file).href) ? failLike(specifier, resolve) : file;
  });
  hookAt(process, "getBuiltinModule", (real, self, args) => {
    const name = String(args[0]).replace(/^node:/, "");
    const exports = graph.existence?.()?.exports ?? {};
    if (Object.hasOwn(exports, name)) return exports[name];
    return isMissing(presentRules(), name) ? undefined : Reflect.apply(real, self, args);
  });
}

/** Hides a module in a scope or, given `exports`, supplies it. */
export function changeExistence(call: string, scope: Scope, name: string, exports?: object): void {
  if (graph.publish && hasCompany(scope)) {
    const reason = `${call} can't be for one scope, or one of several running tests, here: this runtime's loader hooks can't tell who is importing.`;
    throw new MockerError(
      "UNSUPPORTED",
      name,
      reason,
      "Call it in a test that runs alone, or use Node 22 or later.",
    );
  }
  if (host(call).skipsBareBuiltins && nodeModule.isBuiltin(name)) {
    const reason = `${call} can't change node:${name}: this runtime imports it without asking the loader hooks.`;
    throw new MockerError("UNSUPPORTED", name, reason, "Mock its functions instead.");
  }
  once("existenceHooks", install);
  const present = scope.find(EXISTENCE) ?? { missing: [], defined: {}, exports: {} };
  const without = <T>(record: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(record).filter(([key]) => key !== name));
  const next: Existence = {
    missing: present.missing.filter((each) => each !== name),
    defined: without(present.defined),
    exports: without(present.exports),
  };
  if (exports) {
    next.defined = {
      ...next.defined,
      [name]: suppliedSource(supplied.push(new WeakRef(exports)) - 1, Object.keys(exports)),
    };
    next.exports = { ...next.exports, [name]: exports };
  } else next.missing.push(name);
  scope.set(EXISTENCE, next);
  graph.publish?.();
}
