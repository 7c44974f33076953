import type { Variation } from "../changes/variation.ts";
import type { TestName } from "../reports/report.ts";
import { showTest } from "../runs/suite.ts";
import { fewest, type Subject, type Suspect } from "./narrowing.ts";
import { onlyFile, onlyTests } from "./suite.ts";

/** The hashes of more wouldn't fit in an environment variable. */
const MOST_TESTS = 2000;

const isWithin = (inner: TestName, outer: TestName): boolean =>
  inner.file === outer.file && `${inner.name} > `.startsWith(`${outer.name} > `);

/**
 * The one test that another needs, or that spoils it. `base` is what the run in reverse had beside its order, and
 * `failsInReverse` says on which side the test fails.
 */
export async function suspectOrder(
  subject: Subject,
  base: Variation,
  failsInReverse: boolean,
): Promise<Suspect | undefined> {
  const { test, suite } = subject;
  const [bad, good] = failsInReverse ? [{ isReversed: true }, {}] : [{}, { isReversed: true }];
  const beside = (others: readonly TestName[], order: Variation): Variation => ({
    ...base,
    ...order,
    ...onlyTests([...others, test]),
  });
  const file = { ...base, ...onlyFile(test) };
  const show = (other: TestName): string =>
    showTest(other) + (other.file === test.file ? "" : ` (${other.file})`);
  const suspect = (failing: Variation, passing: Variation, text: string): Suspect => ({
    cause: "order",
    failing,
    passing,
    explain: async () => text,
  });
  const failsInFile = await subject.fails({ ...file, ...bad });
  const wide = failsInFile
    ? suspect(
        { ...file, ...bad },
        { ...file, ...good },
        `the tests run ${failsInReverse ? "in reverse" : "as written"}`,
      )
    : undefined;
  if (!test.name) return wide;
  const others = [...(suite.first?.ran.values() ?? [])].filter(
    (other) => !isWithin(other, test) && !isWithin(test, other),
  );
  const [near, far] = [true, false].map((isNear) =>
    others.filter((other) => (other.file === test.file) === isNear).slice(0, MOST_TESTS),
  ) as [TestName[], TestName[]];
  if (await subject.fails(beside([], good))) {
    const isInFile = await subject.passes({ ...file, ...good });
    const needed = await fewest(isInFile ? near : far, (some) => subject.passes(beside(some, good)));
    return needed.length === 1
      ? suspect(
          beside([], good),
          beside(needed, good),
          `it needs ${show(needed[0] as TestName)} to run before it`,
        )
      : wide;
  }
  const spoilers = await fewest(failsInFile ? near : far, (some) => subject.fails(beside(some, bad)));
  return spoilers.length === 1
    ? suspect(
        beside(spoilers, bad),
        beside([], bad),
        `${show(spoilers[0] as TestName)} runs before it, and leaves something behind`,
      )
    : wide;
}
