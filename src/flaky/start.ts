import { unmocked } from "../core/bypass.ts";
import { path } from "../core/common-builtins.ts";
import type { Scope } from "../core/scope.ts";
import { isFileProcess, observeTests } from "../runners/observation.ts";
import type { Observer } from "../runners/observer.ts";
import { useVitestMaps } from "../runners/vitest/source-maps.ts";
import { startAudit } from "./audit/recorder.ts";
import { followMovedDate, moveCalendar } from "./changes/calendar.ts";
import { waitForLeftovers } from "./changes/leftovers.ts";
import { orderListings } from "./changes/listings.ts";
import { takePorts } from "./changes/ports.ts";
import { Probe } from "./changes/probe.ts";
import { seedEachTest } from "./changes/seeds.ts";
import { delayCalls, delayData } from "./changes/slow-io.ts";
import { delayTimers, stallAfterTimers } from "./changes/slow-machine.ts";
import { changeTicks } from "./changes/ticks.ts";
import { recordUses } from "./changes/uses.ts";
import type { Variation } from "./changes/variation.ts";
import { reachWorkers } from "./changes/workers.ts";
import { startRaces } from "./races/recorder.ts";
import { isBelowTest, isPackageManager, markChildren } from "./reports/entry.ts";
import { announce, reachTests } from "./reports/reach.ts";
import { hashOf, type Reporting, testKey } from "./reports/report.ts";
import { pathOf, Results } from "./reports/tests.ts";

/** What holds in every process of the suite, and so in the children and workers of its tests. */
function changeMachine(probe: Probe, variation: Variation): void {
  if (variation.learns) recordUses(probe);
  if (variation.listing) orderListings(probe, variation.listing);
  if (variation.stall) stallAfterTimers(probe, variation.stall);
  if (variation.lateTimers) delayTimers(probe, variation.lateTimers);
  if (variation.lateData) delayData(probe, variation.lateData);
  if (variation.lateCalls) {
    delayCalls(probe, variation.lateCalls);
    reachWorkers(probe);
  }
}

function observerFor(probe: Probe, to: Reporting, variation: Variation): Observer {
  const results = new Results(to);
  const { files, tests, seed } = variation;
  const chosen = tests && new Set(tests);
  const reseed = seed === undefined ? undefined : seedEachTest(probe, seed);
  if (variation.ticks) changeTicks(probe, variation.ticks);
  if (variation.takesPorts) takePorts(probe);
  return {
    isReversed: variation.isReversed === true,
    files: files?.map((file) => path.resolve(to.root, file)),
    keeps(owner, title): boolean {
      if (!files) return true;
      const { file, parts } = unmocked(() => pathOf(owner, to.root, title === undefined ? [] : [title]));
      const name = parts.join(" > ");
      return (
        files.includes(file) &&
        (!chosen || title === undefined || chosen.has(hashOf(testKey({ file, name }))))
      );
    },
    onFile: (file) => reseed?.(file),
    onTest(test): void {
      reachTests(to.file);
      markChildren();
      if (results.onTest(test)) reseed?.(test);
    },
    onFailure: (scope, kind, error) => results.onFailure(scope, kind, error),
    beforeEnd: variation.waitsForLeftovers ? waitForLeftovers(probe, results) : undefined,
  };
}

/** Has this process take part in a run of the command line. `applyWorld` gives it the run's clock and seed. */
export function joinRun(scope: Scope, to: Reporting, applyWorld: () => void): void {
  const { file, root, audit, races, variation = {} } = to;
  const probe = new Probe(scope, to);
  const isOfSuite = !isPackageManager() || isBelowTest();
  if (isOfSuite) applyWorld();
  announce(file, root);
  if (!isOfSuite) return;
  useVitestMaps();
  moveCalendar(probe, variation);
  followMovedDate(probe);
  changeMachine(probe, variation);
  // The tests that a test runs in a child are none of the suite's.
  if (!isBelowTest()) observeTests(observerFor(probe, to, variation));
  if (isFileProcess()) markChildren();
  if (audit) startAudit(scope, file, root);
  if (races) startRaces(scope, file, root, races);
}
