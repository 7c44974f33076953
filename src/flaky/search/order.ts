import type { Variation } from "../changes/variation.ts";
import type { TestName } from "../reports/report.ts";
import type { Outcomes } from "../runs/outcomes.ts";
import { showTest } from "../runs/wording.ts";
import { fewest, type Subject, type Suspect } from "./narrowing.ts";
import { onlyTests } from "./suite.ts";

/** The hashes of more wouldn't fit in an environment variable. */
const MOST_TESTS = 2000;

const isWithin = (inner: TestName, outer: TestName): boolean =>
  inner.file === outer.file && `${inner.name} > `.startsWith(`${outer.name} > `);

/**
 * Looks for the one test that another needs, or that spoils it. The order of the whole file is the second suspect, since
 * not every test can be chosen by its name. `base` has the other changes of the run in reverse.
 */
export async function suspectOrder(
  subject: Subject,
  base: Variation,
  failsInReverse: boolean,
): Promise<Suspect[]> {
  const { test, suite } = subject;
  const [bad, good] = failsInReverse ? [{ isReversed: true }, {}] : [{}, { isReversed: true }];
  const beside = (others: readonly TestName[], order: Variation): Variation => ({
    ...base,
    ...order,
    ...onlyTests([...others, test]),
  });
  const file = { ...base, ...subject.onlyFile };
  const show = (other: TestName): string =>
    showTest(other) + (other.file === test.file ? "" : ` (${other.file})`);
  const suspect = (failing: Variation, passing: Variation, text: string): Suspect => ({
    cause: "order",
    failing,
    passing,
    explain: async () => text,
  });
  const failsInFile = await subject.fails({ ...file, ...bad });
  const order = `the tests run ${failsInReverse ? "in reverse" : "as written"}`;
  const wide = failsInFile ? [suspect({ ...file, ...bad }, { ...file, ...good }, order)] : [];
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
    if (needed.length !== 1) return wide;
    const text = `it needs ${show(needed[0] as TestName)} to run before it`;
    return [suspect(beside([], good), beside(needed, good), text), ...wide];
  }
  const spoilers = await fewest(failsInFile ? near : far, (some) => subject.fails(beside(some, bad)));
  if (spoilers.length !== 1) return wide;
  const text = `${show(spoilers[0] as TestName)} runs before it, and changes something that it depends on`;
  return [suspect(beside(spoilers, bad), beside([], bad), text), ...wide];
}

/** For each file, suite and test with several parts, the names of those in the order in which they began. */
function partsOf(ran: Outcomes["ran"]): Map<string, string[]> {
  const all = new Map<string, Set<string>>();
  for (const { file, name } of ran.values()) {
    // Tests with the same name are numbered as they begin, in any order.
    const path = name.replace(/ \(\d+\)$/, "").split(" > ");
    for (const [depth, part] of path.entries()) {
      const parent = showTest({ file, name: path.slice(0, depth).join(" > ") }) + (depth ? ` (${file})` : "");
      all.set(parent, (all.get(parent) ?? new Set<string>()).add(part));
    }
  }
  return new Map(
    [...all].filter(([, parts]) => parts.size > 1).map(([parent, parts]) => [parent, [...parts]]),
  );
}

/** What a run in reverse has really done. `kept` names each file, suite or test whose parts ran in their usual order. */
export function compareOrder(usual: Outcomes, reversed: Outcomes): { isChanged: boolean; kept: string[] } {
  const before = partsOf(usual.ran);
  const both = [...partsOf(reversed.ran)].filter(([parent]) => before.has(parent));
  const kept = both.filter(([parent, parts]) => parts.join() === before.get(parent)?.join());
  return { isChanged: kept.length < both.length, kept: kept.map(([parent]) => parent) };
}
