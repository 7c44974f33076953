// Rewrites the list of Deno's function exports, which stubs are made from where Deno isn't running.
// Run it with: deno run --allow-read --allow-write scripts/deno-exports.ts
import { writeFileSync } from "node:fs";
import { functionKeys, WHOLE_MODULES } from "../src/interception/default-modules.ts";

const exported: Record<string, string> = {};
for (const module of [...WHOLE_MODULES, "node:process"]) {
  const namespace = await import(module);
  const names = functionKeys(namespace.default).filter((name) => name in namespace);
  exported[module] = names.sort().join(" ");
}
writeFileSync(
  new URL("../src/api/deno-import-map/deno-exports.json", import.meta.url),
  `${JSON.stringify(exported, null, 2)}\n`,
);
