import { readOptions } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { callScope } from "../../core/running.ts";
import { invalid } from "../../core/wording.ts";
import { type Moment, parseMoment } from "../../fakes/clock/calendar/moment.ts";
import { checkZone } from "../../fakes/clock/calendar/zone.ts";
import { toSeconds } from "../../fakes/clock/snapshot.ts";
import { referenceOf } from "../../fakes/clock/state.ts";
import { TIME, ZONE } from "./headers.ts";

interface Session {
  send(method: "Emulation.setTimezoneOverride", parameters: { timezoneId: string }): Promise<unknown>;
}

/** What is used of a Playwright page, so that the package needn't depend on Playwright. */
export interface PageLike {
  clock: { setFixedTime(time: number): Promise<void> };
  context(): { newCDPSession(page: never): Promise<Session> };
  evaluate(expression: string): Promise<unknown>;
  setExtraHTTPHeaders(headers: Record<string, string>): Promise<void>;
}

export interface PageClockOptions {
  /** By default, the clock's zone. */
  zone?: string;
  /** The page's other extra headers, which Playwright can only set all at once. */
  headers?: Record<string, string>;
}

/** An override lasts as long as the session that made it, and no other can replace it. */
const sessions: WeakMap<object, Session> = new WeakMap();

async function setZone(page: PageLike, zone: string): Promise<void> {
  const wanted = `new Intl.DateTimeFormat("en", { timeZone: ${JSON.stringify(zone)} }).resolvedOptions().timeZone`;
  if (await page.evaluate(`new Intl.DateTimeFormat().resolvedOptions().timeZone === ${wanted}`)) return;
  try {
    const session = sessions.get(page) ?? (await page.context().newCDPSession(page as never));
    sessions.set(page, session);
    await session.send("Emulation.setTimezoneOverride", { timezoneId: zone });
  } catch (error) {
    const reason = `This page's zone can't be changed to ${zone} (${(error as Error).message}).`;
    throw new MockerError(
      "UNSUPPORTED",
      "setPageClock",
      reason,
      `Make its context with { timezoneId: ${JSON.stringify(zone)} }.`,
    );
  }
}

/** Freezes a Playwright page's own date, sets its zone, and adds the clock headers to its requests. It needs no flag. */
export async function setPageClock(
  page: PageLike,
  moment: Moment = "now",
  options: PageClockOptions = {},
): Promise<void> {
  const call = "setPageClock";
  const [instant, zone] = unmocked(() => {
    if (typeof page?.context !== "function") throw invalid(call, "the page", page, "Pass a Playwright page.");
    const { zone: given } = readOptions(call, options, ["zone", "headers"]);
    const reference = referenceOf(callScope());
    const name = given === undefined ? reference.zone() : checkZone(call, given);
    return [parseMoment(call, moment, { ...reference, zone: () => name }), name] as const;
  });
  await setZone(page, zone);
  await page.clock.setFixedTime(instant.whole);
  await page.setExtraHTTPHeaders({ ...options.headers, [TIME]: toSeconds(instant), [ZONE]: zone });
}
