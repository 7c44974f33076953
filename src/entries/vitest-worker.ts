// What `vitest.ts` loads outside the test's realm.
import type * as Vitest from "vitest";
import type { Global } from "../core/realm.ts";
import { enterVitestFile } from "../runners/vitest/adapter.ts";
import { turnOn } from "../runtimes/start.ts";

export function enterFile(vitest: typeof Vitest, global: Global): void {
  enterVitestFile(vitest, global, () => turnOn("runner"));
}
