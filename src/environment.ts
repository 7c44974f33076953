// Loaded by register when one of these variables is set.

import { clock } from "./clock/clock.ts";
import { MockerError } from "./core/error.ts";
import { host } from "./core/host.ts";
import { random } from "./random/random.ts";

/** In order: a moment with no offset is read in the zone. */
const SETTERS: Record<string, (text: string) => unknown> = {
  INTERNAL_MOCKER_SEED: random.seed,
  INTERNAL_MOCKER_ZONE: clock.setZone,
  INTERNAL_MOCKER_LOCALE: clock.setLocale,
  INTERNAL_MOCKER_NOW: (text) =>
    clock.freeze(/^\s*\d{9,}\s*$/.test(text) ? Number(text) : text, { timers: "real" }),
};

export function applyEnvironment(): void {
  for (const [name, set] of Object.entries(SETTERS)) {
    const text = host(name).env(name);
    try {
      if (text) set(text);
    } catch (error) {
      if (!(error instanceof MockerError)) throw error;
      throw new MockerError(error.code, name, `${name}: ${error.reason}`, error.remedy);
    }
  }
}
