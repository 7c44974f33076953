import { unmocked } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { type Global, prepareRealm } from "../../core/realm.ts";
import { SHARED_KEY } from "../../core/shared.ts";
import { builtin, realm, revision, sourceMaps } from "../../core/state.ts";
import { wrapDom } from "../../interception/dom.ts";
import { builtinName, importLog } from "../../interception/loading.ts";
import { hasStub, moduleObject } from "../../interception/module-objects.ts";
import { remember, replace, wrappedKeys, wrapperAt } from "../../interception/registry.ts";
import { loading, stubs, tools } from "../../interception/shared.ts";
import type { Wrapper } from "../../interception/wrapper.ts";
import { graph } from "../../modules/shared.ts";
import { forgetConclusions } from "../../modules/source/texts.ts";
import type { RunnerLoader } from "../../modules/state.ts";

const KEY: symbol = Symbol.for(SHARED_KEY);

function forgetModules(): void {
  const log = importLog();
  const { seen, importers, processImporters, moduleImporters } = log;
  const { copiers, fromRunner } = loading;
  for (const collection of [
    graph.declared,
    graph.unhooked,
    seen,
    importers,
    processImporters,
    moduleImporters,
    copiers,
    fromRunner,
  ])
    collection.clear();
  Object.assign(graph, { stubs: {}, substitutes: {}, ownCalls: {} });
  forgetConclusions();
  log.started = false;
}

/** Makes a test file's realm the one whose globals are wrapped, and whose modules are mocked. */
export function openRealm(global: Global, loader: RunnerLoader): void {
  closeRealm();
  tools.hasRealms = true;
  realm.global = global;
  graph.loader = loader;
  unmocked(() => {
    forgetModules();
    loading.thread?.send();
    // Jest empties the objects that were put on a realm's global, so it gets one that only inherits.
    Object.defineProperty(global, KEY, {
      value: Object.create(Reflect.get(globalThis, KEY)),
      configurable: true,
    });
    // The realm's copy of `process` has our wrappers too. They are noted, so that we can tell when a package replaces one.
    for (const key of wrappedKeys(process)) remember(global.process, key, wrapperAt(process, key) as Wrapper);
    // A realm that was made before we loaded has copied the real functions.
    for (const key of wrappedKeys(globalThis)) {
      const { original, standIn } = wrapperAt(globalThis, key) as Wrapper;
      if (Reflect.get(global, key) === original) replace(global, key, standIn);
    }
    Object.setPrototypeOf(MockerError.prototype, global.Error.prototype);
    prepareRealm(global);
    wrapDom();
  });
}

/** Lets go of all that would keep the realm in memory. */
export function closeRealm(): void {
  const { global } = realm;
  if (!global) return;
  for (const ending of realm.endings) unmocked(ending);
  Reflect.deleteProperty(global, KEY);
  Object.setPrototypeOf(MockerError.prototype, Error.prototype);
  stubs.bound = stubs.bound.filter(({ plan }) => !plan.isInRealm);
  realm.global = undefined;
  graph.loader = undefined;
  sourceMaps.find = undefined;
  revision.count++;
  forgetModules();
}

/** What an importer inside the realm gets, in place of what its runner has `found`. */
export function builtinInRealm(specifier: string, importer: string, found: unknown): unknown {
  const module = builtinName(specifier);
  if (module === undefined) return found;
  if (!importLog().importers.has(module)) importLog().importers.set(module, importer);
  return stubInRealm(module, found);
}

/** A built-in's stub object, unless the runner has `found` something else than the real module. */
export function stubInRealm(module: string, found: unknown): unknown {
  return hasStub(module) && found === builtin(module) ? unmocked(() => moduleObject(module)) : found;
}
