// Loaded by register when one of its variables is set.

import { change } from "../core/change.ts";
import { path } from "../core/common-builtins.ts";
import { env, type SETTINGS, WORLD } from "../core/environment.ts";
import { MockerError } from "../core/error.ts";
import { clock } from "../fakes/clock/clock.ts";
import { followClock } from "../fakes/clock/shared-file.ts";
import { type PackedFiles, unpackFiles } from "../fakes/files/disk/packed.ts";
import { random } from "../fakes/random/random.ts";
import type { Reporting } from "../flaky/reports/report.ts";
import { joinRun } from "../flaky/start.ts";
import { applyWorld, parseWorld } from "../processes/children/world.ts";
import { prepareForMocks } from "./use.ts";

/** In order: a moment with no offset is read in the zone, and what a parent hands down overrides the process's own variables. */
const SETTERS: Record<(typeof SETTINGS)[number] | typeof WORLD, (text: string) => unknown> = {
  INTERNAL_MOCKER_SEED: random.seed,
  INTERNAL_MOCKER_ZONE: clock.setZone,
  INTERNAL_MOCKER_LOCALE: clock.setLocale,
  INTERNAL_MOCKER_NOW: (text) =>
    clock.freeze(/^\s*\d{12,}\s*$/.test(text) ? Number(text) : text, { timers: "real" }),
  [WORLD]: (text) =>
    change(WORLD, (scope) => {
      const world = parseWorld(text);
      const apply = (): void => {
        applyWorld(scope, world);
        if (world.files) unpackFiles(scope, world.files as PackedFiles);
      };
      if (world.report) joinRun(scope, world.report as Reporting, apply);
      else apply();
    }),
  INTERNAL_MOCKER_CLOCK_FILE: (file) =>
    change("INTERNAL_MOCKER_CLOCK_FILE", (scope) => followClock(scope, path.resolve(file))),
};

export function applyEnvironment(): void {
  prepareForMocks();
  for (const [name, set] of Object.entries(SETTERS)) {
    const text = env(name);
    try {
      if (text) set(text);
    } catch (error) {
      if (!(error instanceof MockerError)) throw error;
      throw new MockerError(error.code, name, `${name}: ${error.reason}`, error.remedy);
    }
  }
}
