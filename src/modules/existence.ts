import { nodeModule } from "../core/builtins.ts";
import { warn } from "../core/bypass.ts";
import { url } from "../core/common-builtins.ts";
import { MockerError } from "../core/error.ts";
import { host } from "../core/host.ts";
import { followTests, hasCompany, leadingScope, refreshAll } from "../core/process-wide.ts";
import { callScope } from "../core/running.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { once } from "../core/shared.ts";
import { bypass } from "../core/state.ts";
import { invalid } from "../core/wording.ts";
import { hookAt } from "../interception/registry.ts";
import { loading, tools } from "../interception/shared.ts";
import { failLike } from "./imports/require.ts";
import { NO_RULES, rulingFor, suppliedUrl } from "./imports/rules.ts";
import { suppliedSource } from "./imports/stub-source.ts";
import { watchKeptModule } from "./misses/out-of-reach.ts";
import { isLoaded } from "./naming/declaration.ts";
import { moduleName } from "./naming/names.ts";
import { graph, supplied } from "./shared.ts";
import { type Existence, presentRules, runtimeRules } from "./state.ts";

export const EXISTENCE: Slot<Existence> = {
  key: "existence",
  copy: (existence) => existence,
  dispose: () => refreshAll(),
};

/** The modules that were supplied after the real one had loaded, until an importer gets them. */
const UNTAKEN: Slot<Map<string, string>> = {
  key: "untakenModules",
  copy: () => new Map(),
  dispose(names): void {
    for (const [url, name] of names) {
      if (isLoaded([url])) continue;
      const remedy = name.endsWith(".json") ? "Load" : "Change its exports with modules.override(), or load";
      warn(
        `Nothing imported what modules.define gave for ${name}, and those that had loaded keep the real one. ${remedy} the subject with modules.fresh().`,
      );
    }
  },
};

const isOnThread = (): boolean => loading.thread !== undefined && !tools.hasRealms;

function toJson(call: string, exports: object): string {
  try {
    return JSON.stringify(exports).toString();
  } catch {
    throw invalid(call, "the content of a JSON file", exports, "Pass what JSON can hold.");
  }
}

function install(): void {
  graph.existence = (): Existence | undefined => {
    // Deno resolves a module's static imports in the context of an earlier import, whose test may be over.
    const scope = isOnThread() || callScope().endedTest() ? leadingScope() : callScope();
    return scope.kind === "real" ? undefined : scope.find(EXISTENCE);
  };
  if (loading.thread) followTests(loading.thread.send);
  // Undocumented, and yet the only way to `require.resolve` that all the runtimes have.
  hookAt(nodeModule.Module, "_resolveFilename", (real, self, [specifier, ...rest]) => {
    const resolve = (name: unknown): unknown => real.call(self, name, ...rest);
    const rules = bypass.depth > 0 ? NO_RULES : runtimeRules();
    if (rules === NO_RULES || typeof specifier !== "string") return resolve(specifier);
    const early = rulingFor(rules, specifier);
    if (early.supplied) return specifier;
    if (early.isMissing) failLike(specifier, resolve);
    const file = resolve(specifier) as string;
    return rulingFor(rules, specifier, url.pathToFileURL(file).href).isMissing
      ? failLike(specifier, resolve)
      : file;
  });
  hookAt(process, "getBuiltinModule", (real, self, args) => {
    const name = String(args[0]).replace(/^node:/, "");
    const exports = graph.existence?.()?.exports ?? {};
    if (Object.hasOwn(exports, name)) return exports[name];
    return rulingFor(presentRules(), name).isMissing ? undefined : Reflect.apply(real, self, args);
  });
}

/** Hides a module in a scope or, given `exports`, supplies it. `names` are its specifier, or its files' URLs. */
export function changeExistence(
  call: string,
  scope: Scope,
  names: readonly string[],
  exports?: object,
): void {
  const [name = ""] = names;
  const json = exports && /^file:.*\.json$/.test(name) ? toJson(call, exports) : undefined;
  if (isOnThread() && hasCompany(scope)) {
    const reason = `${call} can't be for one scope, or one of several running tests, here: this runtime's loader hooks can't tell who is importing.`;
    throw new MockerError(
      "UNSUPPORTED",
      name,
      reason,
      "Call it in a test that runs alone, or use the latest Node 22, 24 or 26.",
    );
  }
  if (host(call).skipsBareBuiltins && nodeModule.isBuiltin(name)) {
    const reason = `${call} can't change node:${name}: this runtime imports it without asking the loader hooks.`;
    throw new MockerError("UNSUPPORTED", name, reason, "Mock its functions instead.");
  }
  once("existenceHooks", install);
  const present = scope.find(EXISTENCE) ?? { missing: [], defined: {}, exports: {} };
  const without = <T>(record: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(record).filter(([key]) => !names.includes(key)));
  const next: Existence = {
    missing: present.missing.filter((each) => !names.includes(each)),
    defined: without(present.defined),
    exports: without(present.exports),
  };
  if (exports) {
    const keys = Object.keys(exports);
    const id = supplied.push(new WeakRef(exports)) - 1;
    const module = { source: suppliedSource(id, keys), names: keys, json, id };
    for (const each of names) {
      next.defined = { ...next.defined, [each]: module };
      next.exports = { ...next.exports, [each]: exports };
    }
    if (isLoaded(names)) scope.own(UNTAKEN, () => new Map()).set(suppliedUrl(module), moduleName(name));
  } else next.missing.push(...names);
  watchKeptModule(call, scope, names, !exports);
  scope.set(EXISTENCE, next);
  loading.thread?.send();
}
