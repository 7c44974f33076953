import type * as Adapter from "../runners/vitest/adapter.ts";

// Vitest may run this file in the test's own realm. The package has to be loaded outside it, once for the process.
const { createRequire } = process.getBuiltinModule("node:module");
const adapter: typeof Adapter = createRequire(import.meta.url)("./runners/vitest.js");

// The copy that npx has fetched lies outside the project, and can't import its Vitest. That global is undocumented.
const vitest = await import("vitest").catch(
  (error: unknown) => Reflect.get(globalThis, "__vitest_index__") ?? Promise.reject(error),
);

adapter.enterVitestFile(vitest, globalThis);
