import { DAY, systemZone, toLocal } from "../../fakes/clock/calendar/zone.ts";
import type { Variation } from "../changes/variation.ts";
import { edge, type Subject } from "./narrowing.ts";
import { HOUR, showLocal } from "./plan.ts";

const STEP = HOUR / 2;
const NOON = 12 * HOUR;

export const localNow = (): number => toLocal(systemZone(), Date.now());

export const noonToday = (): string => `${showLocal(localNow()).slice(0, 10)}T12:00`;

/**
 * Says what it is about the date of `failing` that fails a test. Undefined if the test fails however the clock is
 * moved: it then compares ours with one that we can't move, such as a database's.
 */
export async function explainDate(subject: Subject, failing: Variation): Promise<string | undefined> {
  const failsAt = (local: number): Promise<boolean> => subject.fails({ ...failing, at: showLocal(local) });
  const [at, now] = [Date.parse(`${failing.at}Z`), localNow()];
  const [time, today] = [at % DAY, now - (now % DAY)];
  const otherHour = now + (now % DAY < NOON ? 6 : -6) * HOUR;
  if ((await failsAt(now + DAY)) && (await failsAt(now - DAY)) && (await failsAt(otherHour)))
    return undefined;

  if (time !== NOON && (await failsAt(today + time)) && !(await failsAt(today + NOON))) {
    const failsAtStep = (step: number): Promise<boolean> => failsAt(today + ((step * STEP + DAY) % DAY));
    const noonBefore = (time < NOON ? NOON - DAY : NOON) / STEP;
    const from = await edge(noonBefore, time / STEP, failsAtStep);
    const until = 1 + (await edge(noonBefore + DAY / STEP, time / STEP, failsAtStep));
    const [start, end] = [from, until].map((step) => showLocal(today + step * STEP).slice(11));
    return `the time of day is between ${start} and ${end}, to the half hour`;
  }
  const noon = at - time + NOON;
  if ((await failsAt(noon + 45 * DAY)) && (await failsAt(noon + 409 * DAY))) {
    const days = await edge(0, (at - time - today) / DAY + 45, (day) => failsAt(today + day * DAY + NOON));
    return `the date is ${showLocal(today + days * DAY).slice(0, 10)}, or a later one that was tried`;
  }
  const weekday = new Date(at).toLocaleDateString("en-GB", { weekday: "long", timeZone: "UTC" });
  return `the local time is ${showLocal(at).replace("T", " ")}, on a ${weekday}`;
}
