import { unmocked } from "../../core/bypass.ts";
import { callScope } from "../../core/running.ts";
import type { Scope } from "../../core/scope.ts";
import { checkZone } from "../../fakes/clock/calendar/zone.ts";
import { stateOf } from "../../fakes/clock/changes.ts";
import { fromSeconds, toSeconds } from "../../fakes/clock/snapshot.ts";
import { referenceOf } from "../../fakes/clock/state.ts";

export const TIME = "X-Clock-Time";
export const ZONE = "X-Clock-Timezone";

/** What a request says of the clock. */
export interface Carried {
  time?: string | undefined;
  zone?: string | undefined;
}

export function headersOf(scope: Scope): Record<string, string> {
  const { fake, zone } = stateOf(scope);
  if (scope.kind === "real" || (!fake && !zone)) return {};
  const reference = referenceOf(scope);
  return { ...(fake && { [TIME]: toSeconds(reference.now()) }), [ZONE]: reference.zone() };
}

/**
 * The headers that give a request the present clock; none while it is real.
 *
 * ```ts
 * import assert from "node:assert";
 * import { clock } from "internal-mocker/clock";
 * import { clockHeaders } from "internal-mocker/http";
 *
 * clock.freeze(1500, { zone: "Asia/Tokyo" });
 * assert.deepEqual(clockHeaders(), { "X-Clock-Time": "1.500000", "X-Clock-Timezone": "Asia/Tokyo" });
 * ```
 */
export function clockHeaders(): Record<string, string> {
  return unmocked(() => headersOf(callScope()));
}

/** What is wrong with the values, for a response. It never repeats them: they come from the client. */
export function problemWith({ time, zone }: Carried, timeName: string, zoneName: string): string | undefined {
  if (time !== undefined && !fromSeconds(time))
    return `${timeName} must be epoch seconds, such as 1700000000.000000.`;
  try {
    if (zone !== undefined) checkZone(ZONE, zone);
    return undefined;
  } catch {
    return `${zoneName} must be an IANA time zone, such as Europe/Paris.`;
  }
}
