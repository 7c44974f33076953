import { shared } from "./shared.ts";

/** Most test files mock nothing. So work that only a mock needs waits until the program imports an entry that can mock. */
const firstUse: { waiting: (() => void)[] | undefined } = shared("firstUse", () => ({ waiting: [] }));

export const isUsed = (): boolean => firstUse.waiting === undefined;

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
