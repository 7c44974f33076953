import type * as Worker from "./vitest-worker.ts";

// Vitest may run this file in the test's own realm. The package has to be loaded outside it, once for the process.
const { createRequire } = process.getBuiltinModule("node:module");
const worker: typeof Worker = createRequire(import.meta.url)("./entries/vitest-worker.js");

// The copy that npx has fetched lies outside the project, and can't import its Vitest. That global is undocumented.
const vitest = await import("vitest").catch(
  (error: unknown) => Reflect.get(globalThis, "__vitest_index__") ?? Promise.reject(error),
);

worker.enterFile(vitest, globalThis);
