import { isPlainObject, tryOrUndefined } from "../../core/callable.ts";
import { invalid } from "../../core/wording.ts";
import { checkZone } from "../../fakes/clock/calendar/zone.ts";
import { checkLocale } from "../../fakes/clock/local/region.ts";
import type { Variation } from "../changes/variation.ts";
import { type TestName, testKey } from "../reports/report.ts";
import { hasFailed } from "../runs/outcomes.ts";
import { showCommand } from "../runs/shell.ts";
import { type Run, runSuite } from "../runs/suite.ts";
import { showTest } from "../runs/wording.ts";
import { optionsFor } from "./suite.ts";

const VERSION = "v1";

/** What a key holds. */
export interface Repeat {
  cause: string;
  test: TestName;
  variation: Variation;
}

export function repeatCommand({ cause, test, variation }: Repeat, words: readonly string[]): string {
  const data = Buffer.from(JSON.stringify([test.file, test.name, variation])).toString("base64url");
  return showCommand([
    "npx",
    "internal-mocker",
    "flaky",
    "--repeat",
    `${cause}.${VERSION}.${data}`,
    "--",
    ...words,
  ]);
}

type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === "string";
const isList: Check = (value) => Array.isArray(value) && value.every(isText);
const isCount: Check = (value) => Number.isInteger(value) && (value as number) > 0;
const isTrue: Check = (value) => value === true;

const FIELDS: Record<keyof Variation, Check> = {
  learns: isTrue,
  seed: isCount,
  at: (value) => isText(value) && !Number.isNaN(Date.parse(`${value}Z`)),
  zone: (value) => tryOrUndefined(() => checkZone("", value)) !== undefined,
  locale: (value) => tryOrUndefined(() => checkLocale("", value)) !== undefined,
  ticks: (value) => /^(each|still|second-start|(later-)?second-end)$/.test(String(value)),
  stall: isCount,
  lateTimers: isCount,
  lateData: isCount,
  lateCalls: isCount,
  slowCalls: isList,
  isReversed: isTrue,
  waitsForLeftovers: isTrue,
  takesPorts: isTrue,
  listing: (value) => value === "sorted" || value === "reversed",
  places: isList,
  files: isList,
  tests: isList,
};

export function parseKey(key: string): Repeat {
  const [cause = "", version = "", data = ""] = key.split(".");
  if (/^v\d+$/.test(version) && version !== VERSION)
    throw invalid(
      "flaky",
      "--repeat",
      key,
      "Another version of internal-mocker made this key. Search again.",
    );
  const parsed: unknown = tryOrUndefined(() => JSON.parse(Buffer.from(data, "base64url").toString()));
  const [file, name, variation] = Array.isArray(parsed) ? parsed : [];
  const isValid =
    version === VERSION &&
    [file, name].every(isText) &&
    isPlainObject(variation) &&
    Object.entries(variation).every(
      ([field, value]) => Object.hasOwn(FIELDS, field) && FIELDS[field as keyof Variation](value),
    );
  if (!isValid) throw invalid("flaky", "--repeat", key, "Pass the whole key that a finding has printed.");
  return { cause, test: { file, name }, variation };
}

/** How often a finding is tried before its test counts as passing. */
const TRIES = { withCause: 3, without: 20 } as const;

/** Runs a finding's test until it fails. */
export async function repeat(
  { cause, test, variation }: Repeat,
  words: readonly string[],
  onOutput: (text: string) => void,
): Promise<{ passed: boolean; runs: number; text: string }> {
  const most = cause === "unknown" ? TRIES.without : TRIES.withCause;
  let run: Run | undefined;
  for (let runs = 1; runs <= most; runs++) {
    run = await runSuite(words, { ...optionsFor(variation), onOutput, afterFailure: 30_000 });
    const failed = hasFailed(run, testKey(test));
    if (failed) return { passed: false, runs, text: `${showTest(test)} failed in run ${runs}.` };
    if (failed === undefined)
      throw invalid(
        "flaky",
        "--repeat",
        test.name,
        "No such test ran. A key holds while the test's name and file stay the same.",
      );
  }
  const isMissed =
    (variation.places || variation.slowCalls) &&
    !run?.reports.some(({ touched, slowed }) => touched ?? slowed);
  const note = isMissed
    ? " The call that this key slows wasn't made at its line, so nothing was changed. Search again."
    : run?.passed
      ? ""
      : " The command failed for another reason.";
  return { passed: true, runs: most, text: `${showTest(test)} passed all ${most} runs.${note}` };
}
