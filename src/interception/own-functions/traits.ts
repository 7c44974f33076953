import { BUN_FUNCTIONS } from "./bun.ts";
import { DENO_FUNCTIONS } from "./deno.ts";

/** What the table of targets needs to know of a function that only one runtime has. */
export type Trait =
  | "time"
  | "files"
  | "dns"
  | "promise"
  /** `exits` can answer it. */
  | "program"
  /** It has a sync form, and yet returns an iterator and no promise. */
  | "iterator"
  /** It gives a file's content as a Uint8Array, whatever its options. */
  | "plainBytes";

/** Whether a global's dotted name is that of such a function. Names don't collide, so all runtimes are asked. */
export function hasTrait(name: string, trait: Trait): boolean {
  return [DENO_FUNCTIONS, BUN_FUNCTIONS].some((functions) => functions[trait]?.test(name));
}
