import { runtimeName } from "../../core/runtime.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { BUN_FUNCTIONS } from "./bun.ts";
import { DENO_FUNCTIONS } from "./deno.ts";
import type { OwnFunctions } from "./own-functions.ts";
import type { Named } from "./probe.ts";

export const own: OwnFunctions | undefined = { node: undefined, deno: DENO_FUNCTIONS, bun: BUN_FUNCTIONS }[
  runtimeName
];

export const globals = (names: readonly string[] = []): Named[] => names.map((name) => [GLOBAL, name]);
