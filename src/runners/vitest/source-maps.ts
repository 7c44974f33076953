import type { SourceMap } from "node:module";
import type * as vitest from "vitest";
import { nodeModule } from "../../core/builtins.ts";
import { userGlobal } from "../../core/realm.ts";
import { sourceMaps } from "../../core/state.ts";

const maps: WeakMap<object, SourceMap> = new WeakMap();

function findSourceMap(file: string): SourceMap | undefined {
  const state = Reflect.get(userGlobal(), "__vitest_worker__") as vitest.WorkerGlobalState | undefined;
  const payload = state?.evaluatedModules?.getModuleSourceMapById(file)?.map;
  if (payload && !maps.has(payload)) maps.set(payload, new nodeModule.SourceMap(payload as never));
  return payload && maps.get(payload);
}

/** Makes stacks show source positions for the files that Vitest compiles, if it is running. */
export function useVitestMaps(): void {
  sourceMaps.find = findSourceMap;
}
