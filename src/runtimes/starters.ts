import { tapBunStarters } from "./bun/starters.ts";
import { tapDenoStarters } from "./deno/starters.ts";
import { runtimeName } from "./detection.ts";

/** Hands the world down through the runtime's own ways to start a child. */
export function tapOwnStarters(): void {
  if (runtimeName === "bun") tapBunStarters();
  if (runtimeName === "deno") tapDenoStarters();
}
