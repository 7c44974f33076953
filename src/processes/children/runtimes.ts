import { runtimeName } from "../../core/runtime.ts";
import { tapBunStarters } from "./bun.ts";
import { tapDenoStarters } from "./deno.ts";

/** Hands the world down through the runtime's own ways to start a child. */
export function tapOwnStarters(): void {
  if (runtimeName === "bun") tapBunStarters();
  if (runtimeName === "deno") tapDenoStarters();
}
