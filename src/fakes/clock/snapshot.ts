import { isPlainObject } from "../../core/callable.ts";
import type { Scope } from "../../core/scope.ts";
import { inRange } from "./calendar/duration.ts";
import { type Instant, plus } from "./calendar/instant.ts";
import { checkZone } from "./calendar/zone.ts";
import { fakeClock, setRegion, stateOf } from "./changes.ts";
import { checkLocale } from "./local/region.ts";
import { realNow } from "./real-time.ts";
import { ownSchedule, referenceOf, SCHEDULE } from "./state.ts";

const VERSION = 1;

/** A clock as another process can take it up. It is the format of stamps and of the shared file. */
export interface Snapshot {
  version: typeof VERSION;
  /** Epoch seconds with six decimals. Absent for the real time. */
  time?: string;
  /** The rate from `time` on, and the real epoch milliseconds at which it showed that. Absent if it is frozen. */
  running?: { speed: number; since: number };
  zone?: string;
  locale?: string;
}

export function toSeconds({ whole, fraction }: Instant): string {
  const microseconds = BigInt(whole) * 1000n + BigInt(Math.floor(fraction * 1000 + 1e-6));
  const digits = String(microseconds < 0n ? -microseconds : microseconds).padStart(7, "0");
  return `${microseconds < 0n ? "-" : ""}${digits.slice(0, -6)}.${digits.slice(-6)}`;
}

/** Undefined for anything but epoch seconds. Twelve digits keep out milliseconds, which would be taken for a far future. */
export function fromSeconds(text: unknown): Instant | undefined {
  const [, sign, seconds, decimals = "0"] =
    /^(-?)(\d{1,12})(?:\.(\d{1,9}))?$/.exec(typeof text === "string" ? text : "") ?? [];
  const direction = sign ? -1000 : 1000;
  return seconds === undefined
    ? undefined
    : plus({ whole: Number(seconds) * direction + 0, fraction: 0 }, Number(`0.${decimals}`) * direction);
}

export function takeSnapshot(scope: Scope): Snapshot {
  const { fake, speed, zone, locale } = stateOf(scope);
  const time = fake ? toSeconds(referenceOf(scope).now()) : undefined;
  return {
    version: VERSION,
    time,
    running: fake && speed > 0 ? { speed, since: realNow() } : undefined,
    zone,
    locale,
  };
}

/** Reads a snapshot. `refuse` makes the error from what is wrong with the text. */
export function parseSnapshot(text: string, refuse: (problem: string) => Error): Snapshot {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw refuse("isn't valid JSON");
  }
  if (!isPlainObject(value) || value.version === undefined) throw refuse("has no version");
  if (value.version !== VERSION)
    throw refuse(`is of format ${value.version}, and this internal-mocker reads format ${VERSION}`);
  const { time, running, zone, locale } = value as unknown as Snapshot;
  if (time !== undefined && !fromSeconds(time))
    throw refuse('has a "time" that isn\'t epoch seconds as text');
  if (running !== undefined && !(running?.speed >= 0 && Number.isFinite(running.speed + running.since)))
    throw refuse('needs a "speed" and a "since" in "running"');
  try {
    return {
      version: VERSION,
      time,
      running,
      zone: zone === undefined ? zone : checkZone("", zone),
      locale: locale === undefined ? locale : checkLocale("", locale),
    };
  } catch {
    throw refuse("has a zone or a locale that this runtime doesn't know");
  }
}

/** Sets a scope's clock. Its timers are real: no one there would move them. */
export function applySnapshot(
  scope: Scope,
  { time, running, zone, locale }: Omit<Snapshot, "version">,
): void {
  const instant = fromSeconds(time);
  if (zone || locale) setRegion(scope, { ...(zone && { zone }), ...(locale && { locale }) });
  if (instant) {
    const now = inRange("clock", plus(instant, running ? (realNow() - running.since) * running.speed : 0));
    fakeClock(scope, running?.speed ?? 0, "real").timeline.setWall(now);
  } else if (scope.find(SCHEDULE)) ownSchedule(scope).timeline.release();
}
