import { activateKind } from "../../api/prepare.ts";
import type { Call } from "../../calls/call.ts";
import { reachesOutside } from "../../calls/explanations/strict.ts";
import { path } from "../../core/common-builtins.ts";
import { packageOf } from "../../core/packages.ts";
import { inEveryRealm } from "../../core/realm.ts";
import { captureStack, fileOf, isOwnFile } from "../../core/stack.ts";
import { bypass } from "../../core/state.ts";
import { INTL_CLASSES } from "../../interception/default-globals.ts";
import type { Hook } from "../../interception/disguise.ts";
import { hookAt } from "../../interception/registry.ts";
import { isLoaderFile, isRunnerFile } from "../../interception/tools.ts";
import type { Target } from "../../interception/wrapper.ts";
import { DOM } from "../reports/origin.ts";
import { send } from "../reports/report.ts";
import { isFlat, LISTINGS } from "./listings.ts";
import { followPorts } from "./ports.ts";
import type { Named, Probe } from "./probe.ts";
import { globals } from "./runtimes.ts";
import { asyncFunctions, isAsync, SOCKETS } from "./slow-io.ts";
import { TIMERS } from "./timers.ts";
import type { Use } from "./variation.ts";
import { WORKER } from "./workers.ts";

const LOCAL_TIME = /^([gs]et(FullYear|Month|Date|Day|Hours|Minutes|TimezoneOffset)|to(Date|Time)?String)$/;
const LOCAL_TEXT = /^(toLocale|localeCompare)/;
const STARTERS: readonly string[] = "spawn spawnSync exec execSync execFile execFileSync".split(" ");

/** Follows the methods that use the zone or the locale. They are called too often to be wrapped as targets. */
function followMethods(has: (use: Use) => boolean, tell: (...uses: Use[]) => void): void {
  const hookFor =
    (...uses: Use[]): Hook =>
    (real, self, args, standIn) => {
      if (bypass.depth === 0 && !uses.every(has)) {
        const file = captureStack(standIn, 3).map(fileOf).find(Boolean) ?? "";
        const isInFile = path.isAbsolute(file) || /^(file|https?):/.test(file);
        if (
          isInFile &&
          !isOwnFile(file) &&
          !DOM.test(packageOf(file) ?? "") &&
          !isRunnerFile(file) &&
          !isLoaderFile(file)
        )
          tell(...uses);
      }
      return Reflect.apply(real, self, args);
    };
  inEveryRealm((global) => {
    hookAt(global.Date, "parse", hookFor("zone"));
    for (const { prototype } of [global.Date, global.Number, global.BigInt, global.String, global.Array]) {
      const zone: Use[] = prototype === global.Date.prototype ? ["zone"] : [];
      for (const key of Object.getOwnPropertyNames(prototype)) {
        if (LOCAL_TEXT.test(key)) hookAt(prototype, key, hookFor("locale", ...zone));
        else if (zone.length > 0 && LOCAL_TIME.test(key)) hookAt(prototype, key, hookFor("zone"));
      }
    }
  });
}

/** Tells the command line what the suite uses, so that what can't matter isn't tried. */
export function recordUses(probe: Probe): void {
  const known = new Set<Use>();
  const tell = (...uses: Use[]): void => {
    for (const used of uses.filter((use) => !known.has(use))) {
      known.add(used);
      send(probe.to.file, { used });
    }
  };
  const follow = (functions: readonly (Named | Target)[], uses: Use[], applies = (_: Call) => true): void =>
    probe.tap(functions, (call, next) => {
      if (!uses.every((use) => known.has(use)) && applies(call) && probe.placeOf(call)) tell(...uses);
      return next(call);
    });
  const readers = activateKind("time").filter(({ name }) => /^(Date|Temporal|performance)/.test(name));
  follow(readers, ["clock"], reachesOutside);
  follow(globals(["Date"]), ["zone"], ({ args }) => args.length > 1 || typeof args[0] === "string");
  follow(globals(["Intl.DateTimeFormat", "Temporal.Now.timeZoneId"]), ["zone"]);
  follow(readers, ["zone"], ({ wrapper }) => wrapper.target.name.endsWith("ISO"));
  follow(globals(INTL_CLASSES), ["locale"]);
  // Another program may read either.
  follow(
    STARTERS.map((name) => ["node:child_process", name]),
    ["zone", "locale"],
  );
  follow(activateKind("random"), ["random"]);
  follow(TIMERS, ["timers"]);
  follow(asyncFunctions(), ["calls"], isAsync);
  follow([WORKER], ["calls"]);
  follow(SOCKETS, ["sockets"]);
  follow(LISTINGS, ["listing"], isFlat);
  followPorts(probe, () => {
    tell("port");
    return false;
  });
  followMethods((use) => known.has(use), tell);
}
