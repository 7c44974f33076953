import { type Candidate, testKey } from "../reports/report.ts";
import type { Run } from "../runs/suite.ts";

/** One call, slowed at one of its ends. */
export interface Attempt {
  /** "s" for its start or "e" for its end, and then the name that it has in every run. */
  key: string;
  call: Candidate;
}

function candidatesOf({ reports }: Run): Candidate[] {
  return [
    ...new Map(
      reports.flatMap(({ candidate }) => (candidate ? [[candidate.keys[0], candidate] as const] : [])),
    ).values(),
  ];
}

/** The likeliest first: a new place before a repeated one, a call beside related work, and a late start before a late end. */
function rankOf({ key, call }: Attempt): number {
  return Math.min(call.repeats[0], 8) * 2 + (call.isRelated ? 0 : 1) + (key[0] === "e" ? 2.5 : 0);
}

/** What there is to try in each test, from two runs that listed the calls. */
export function queuesOf(first: Run, second: Run): Map<string, Attempt[]> {
  const [earlier, later] = [candidatesOf(first), candidatesOf(second)];
  const steady = new Set(later.map(({ keys }) => keys[0]));
  const listed = new Set(earlier.flatMap(({ keys }) => keys));
  const calls = [...earlier, ...later.filter(({ keys }) => !keys.some((key) => listed.has(key)))];
  const queues = new Map<string, Attempt[]>();
  for (const call of calls) {
    // A subject that differs between the two has something random in it.
    const name = call.keys[listed.has(call.keys[0]) && steady.has(call.keys[0]) ? 0 : 1];
    const queue = queues.get(testKey(call.test)) ?? [];
    queues.set(testKey(call.test), queue);
    queue.push(...(call.hasTwoEnds ? ["s", "e"] : ["s"]).map((end) => ({ key: end + name, call })));
  }
  for (const queue of queues.values()) queue.sort((a, b) => rankOf(a) - rankOf(b));
  return queues;
}
