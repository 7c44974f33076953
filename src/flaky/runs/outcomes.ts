import { util } from "../../core/common-builtins.ts";
import { type Failure, type Report, type TestName, testKey } from "../reports/report.ts";
import type { Ended } from "./child.ts";

export const WHOLE_SUITE: TestName = { file: "", name: "" };

/** How the tests of one run did. Each map is by `testKey`. */
export interface Outcomes {
  /** It holds `WHOLE_SUITE` if the run failed and no test or file reported a failure. */
  failures: Map<string, Failure>;
  /** The tests that began, in their order. */
  ran: Map<string, TestName>;
  /** Those that failed, and then passed on a retry. */
  retried: Map<string, TestName>;
  /** The variables of the run that the suite has set for itself, such as `TZ`. */
  keeps: Set<string>;
}

/** The first line of a run's output that looks like an error. */
const errorIn = (output: string): string | undefined =>
  /(?:^\W*|: )((?:\w*Error\b|error:)[^\p{Cc}]{0,300})/mu.exec(util.stripVTControlCharacters(output))?.[1];

function innermost(all: readonly Failure[]): Failure[] {
  // A test fails with its subtests.
  const parents = new Set(
    all.flatMap(({ file, name }) =>
      [...name.matchAll(/ > /g)].map(({ index }) => testKey({ file, name: name.slice(0, index) })),
    ),
  );
  return all.filter((failure) => !parents.has(testKey(failure)));
}

export function outcomesOf({ passed, timedOut, output }: Ended, reports: readonly Report[]): Outcomes {
  const [failed, strays] = [new Map<string, Failure>(), new Map<string, Failure>()];
  const [ran, retried] = [new Map<string, TestName>(), new Map<string, TestName>()];
  for (const report of reports) {
    const { began, stray } = report;
    if (began) {
      const [key, test] = [testKey(began), { file: began.file, name: began.name }];
      ran.set(key, test);
      if (!began.isRepeat && failed.delete(key)) retried.set(key, test);
    }
    if (report.failed) failed.set(testKey(report.failed), report.failed);
    // Only a file's first stray error is kept, since later ones often follow from it.
    if (stray && !strays.has(stray.file)) strays.set(stray.file, stray);
  }
  for (const [key, { file }] of failed) {
    retried.delete(key);
    strays.delete(file);
  }
  // Mocha reports a timer's error again, as that of the hook during which it was thrown.
  const whole = strays.get("");
  if ([...strays.values()].some((other) => other.file && other.error === whole?.error)) strays.delete("");
  const known = [...innermost([...failed.values()]), ...strays.values()];
  const all = passed ? [] : known.length > 0 ? known : [{ ...WHOLE_SUITE, timedOut }];
  const explained = (failure: Failure): Failure =>
    failure.name ? failure : { ...failure, error: failure.error ?? errorIn(output) };
  return {
    failures: new Map(all.map((failure) => [testKey(failure), explained(failure)])),
    ran,
    retried,
    keeps: new Set(reports.flatMap(({ keeps = [] }) => keeps)),
  };
}

/** Undefined if the test didn't run. A file, or the whole suite, always counts as having run. */
export function hasFailed({ failures, ran }: Outcomes, key: string): boolean | undefined {
  return failures.has(key) || (ran.has(key) || key.endsWith("\0") ? false : undefined);
}
