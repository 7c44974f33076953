import type { Variation } from "../changes/variation.ts";
import type { TestName } from "../reports/report.ts";
import type { Cause } from "./causes.ts";
import type { Suite } from "./suite.ts";

/** What may be why a test fails. It is a finding once the test fails with `failing` and passes with `passing`. */
export interface Suspect {
  /** There is none where the test fails only while its calls are recorded. */
  cause: Cause | undefined;
  failing: Variation;
  passing: Variation;
  /** Says what happens, once it is proved. That may take more runs. Undefined if only our way of making the change fails the test. */
  explain(): Promise<string | undefined>;
}

/** One test under study. */
export class Subject {
  readonly suite: Suite;
  readonly test: TestName;
  /** Empty for a failure of the whole suite that couldn't be traced to one file. */
  readonly file: string;
  /** Runs only that file. */
  readonly onlyFile: Variation;

  constructor(suite: Suite, test: TestName, file: string = test.file) {
    [this.suite, this.test, this.file] = [suite, test, file];
    this.onlyFile = file ? { files: [file] } : {};
  }

  async fails(variation: Variation): Promise<boolean> {
    return Boolean(await this.suite.attempt(this.test, variation));
  }

  async passes(variation: Variation): Promise<boolean> {
    return (await this.suite.attempt(this.test, variation)) === false;
  }
}

/** Halves a list for as long as `holds` is true of one of its halves. The first half is tried first. */
export async function fewest<T>(
  items: readonly T[],
  holds: (some: T[]) => Promise<boolean>,
): Promise<readonly T[]> {
  const middle = items.length >> 1;
  for (const half of middle > 0 ? [items.slice(0, middle), items.slice(middle)] : [])
    if (await holds(half)) return fewest(half, holds);
  return items;
}

/** A test passes at one whole number and fails at another. This finds the number between them at which it begins to fail. */
export async function edge(
  passing: number,
  failing: number,
  fails: (at: number) => Promise<boolean>,
): Promise<number> {
  if (Math.abs(failing - passing) <= 1) return failing;
  const middle = Math.round((passing + failing) / 2);
  return (await fails(middle)) ? edge(passing, middle, fails) : edge(middle, failing, fails);
}
