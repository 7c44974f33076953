import type * as Worker from "./vitest-worker.ts";

// Vitest may run this file in the test's own realm. The package has to be loaded outside it, once for the process.
const { createRequire } = process.getBuiltinModule("node:module");
const worker: typeof Worker = createRequire(import.meta.url)("./entries/vitest-worker.js");

// Another Vitest may be installed beside this package, or none. The global, which is undocumented, is the one that runs.
const vitest = Reflect.get(globalThis, "__vitest_index__") ?? (await import("vitest"));

worker.enterFile(vitest, globalThis);
