import * as vitest from "vitest";
import type * as Adapter from "../runners/vitest/adapter.ts";

// Vitest may run this file in the test's own realm. The package has to be loaded outside it, once for the process.
const { createRequire } = process.getBuiltinModule("node:module");
const adapter: typeof Adapter = createRequire(import.meta.url)("./runners/vitest.js");

adapter.enterVitestFile(vitest, globalThis);
