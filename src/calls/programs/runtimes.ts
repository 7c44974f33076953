import { runtimeName } from "../../core/runtime.ts";
import type { Call } from "../call.ts";
import { BUN_DIALECT, startOnBun } from "./bun.ts";
import { DENO_DIALECT, startOnDeno } from "./deno.ts";
import type { Dialect } from "./dialect.ts";
import { NODE_DIALECT } from "./node.ts";
import type { Program } from "./script.ts";

export const dialect: Dialect = { node: NODE_DIALECT, deno: DENO_DIALECT, bun: BUN_DIALECT }[runtimeName];

/** Answers a function of the runtime's own that starts a program. */
export function startOwnProgram(call: Call, program: Program): unknown {
  return (runtimeName === "deno" ? startOnDeno : startOnBun)(call, program);
}

/** The globals that send a signal to a process id. */
export const OWN_KILLS: readonly string[] = ["Deno.kill"];
