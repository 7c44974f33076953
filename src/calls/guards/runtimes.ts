import { runtimeName } from "../../core/runtime.ts";
import { BUN_GUARDS } from "./bun.ts";
import { DENO_GUARDS } from "./deno.ts";
import { NODE_GUARDS } from "./node.ts";
import type { RuntimeGuards } from "./runtime-guards.ts";

export const ownGuards: RuntimeGuards = { node: NODE_GUARDS, deno: DENO_GUARDS, bun: BUN_GUARDS }[
  runtimeName
];
