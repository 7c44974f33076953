import { firstUse } from "./state.ts";

/** Runs `step` at the first use, or now if that is past. */
export function whenUsed(step: () => void): void {
  if (firstUse.waiting) firstUse.waiting.push(step);
  else step();
}

export function noteUse(): void {
  const { waiting = [] } = firstUse;
  firstUse.waiting = undefined;
  for (const step of waiting) step();
}
