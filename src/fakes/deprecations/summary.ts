import { showPlace } from "../../core/stack.ts";
import { type Deprecation, type DeprecationGroup, isMatch, LIMITED } from "./deprecation.ts";

export type Limits = Partial<Record<"total" | "self" | "direct" | "indirect", number>>;

const MOST_TESTS = 10;

const countOf = (list: readonly Deprecation[]): number => list.reduce((sum, { count }) => sum + count, 0);

function showMessage(list: readonly Deprecation[], stackFor: RegExp | undefined): string[] {
  const first = list[0] as Deprecation;
  const tests = list.toSorted((a, b) => b.count - a.count);
  const stack = stackFor && isMatch(stackFor, first) ? first.stack : [];
  return [
    `  ${countOf(list)}x ${first.code ? `[${first.code}] ` : ""}${first.message}`,
    ...tests
      .slice(0, MOST_TESTS)
      .map(({ count, test }) => `    ${count}x ${test === "" ? "outside of tests" : `in ${test}`}`),
    ...(tests.length > MOST_TESTS ? [`    and in ${tests.length - MOST_TESTS} more tests`] : []),
    ...stack.map((frame) => `      at ${frame.function ?? "<anonymous>"} (${showPlace([frame])})`),
  ];
}

/** The groups that have deprecations, each by message and then by test. */
export function showGroups(all: readonly Deprecation[], stackFor: RegExp | undefined): string[] {
  return [...LIMITED, "legacy" as DeprecationGroup].flatMap((group) => {
    const members = all.filter((each) => each.group === group);
    const byMessage = [...new Set(members.map(({ message }) => message))].map((message) =>
      members.filter((each) => each.message === message),
    );
    const lines = byMessage
      .sort((a, b) => countOf(b) - countOf(a))
      .flatMap((list) => showMessage(list, stackFor));
    return members.length > 0 ? [`${group} (${countOf(members)})`, ...lines] : [];
  });
}

/** A line for each limit that is passed. */
export function brokenLimits(all: readonly Deprecation[], max: Limits): string[] {
  return Object.entries(max).flatMap(([name, most]) => {
    const count = countOf(
      all.filter(({ group }) => (name === "total" ? LIMITED.includes(group) : group === name)),
    );
    return count > most ? [`Too many deprecations: ${count} ${name}, and the limit is ${most}.`] : [];
  });
}
