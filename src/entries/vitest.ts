// A configuration imports the plugin from this file. The plugin, or the user, then lists this file among the setup files.
import type * as Plugin from "./vite.ts";
import type * as Worker from "./vitest-worker.ts";

// Vitest may run this file in the test's own realm. The package has to be loaded outside it, once for the process.
const load: NodeJS.Require = process.getBuiltinModule("node:module").createRequire(import.meta.url);

/** The plugin for Vitest: `plugins: [internalMocker()]`. It runs before the project's own setup files, and knows its aliases. */
export const internalMocker: typeof Plugin.internalMocker = () => load("./vite.js").internalMocker();

// These globals are undocumented. If a Vitest has only one of them, the adapter says so.
if ("__vitest_worker__" in globalThis || "__vitest_mocker__" in globalThis) {
  const worker: typeof Worker = load("./entries/vitest-worker.js");
  // Another Vitest may be installed beside this package, or none. The global is the one that runs.
  worker.enterFile(Reflect.get(globalThis, "__vitest_index__") ?? (await import("vitest")), globalThis);
}
