import { runtimeName } from "../../core/runtime.ts";
import { fakeBunClock, watchBunIo } from "./bun.ts";
import { fakeDenoClock, watchDenoIo } from "./deno.ts";

/** Makes the runtime's own clocks and waits follow the scope's timeline. */
export function fakeOwnClock(): void {
  if (runtimeName === "bun") fakeBunClock();
  if (runtimeName === "deno") fakeDenoClock();
}

/** Lets "auto" timers see the I/O that the runtime's own functions start. */
export function watchOwnIo(): void {
  if (runtimeName === "bun") watchBunIo();
  if (runtimeName === "deno") watchDenoIo();
}
