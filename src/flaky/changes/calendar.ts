import type * as Http from "node:http";
import { unmocked } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { env, mayReadEnv } from "../../core/environment.ts";
import { builtin } from "../../core/state.ts";
import { instantAt } from "../../fakes/clock/calendar/instant.ts";
import { RealDate, realNow } from "../../fakes/clock/real-time.ts";
import { applySnapshot, toSeconds } from "../../fakes/clock/snapshot.ts";
import { referenceOf, SCHEDULE } from "../../fakes/clock/state.ts";
import { hookAt } from "../../interception/registry.ts";
import { fileFunctions, type Probe, withResult } from "./probe.ts";
import { globals, own } from "./runtimes.ts";
import type { Variation } from "./variation.ts";

/** Sets the date, which runs on. The zone and the locale come as variables, so that a suite's own win. */
export function moveCalendar({ scope, to }: Probe, { at, locale }: Variation): void {
  const isOurs = Object.entries(to.variables ?? {}).every(
    ([name, value]) => name === "TZ" || !mayReadEnv(name) || (env(name) ?? "") === value,
  );
  // Not every runtime and system takes its locale from there.
  if (locale && isOurs && new Intl.NumberFormat().resolvedOptions().locale !== locale)
    applySnapshot(scope, { locale, ...(at && runningFrom(at, to.since)) });
  else if (at) applySnapshot(scope, runningFrom(at, to.since));
}

function runningFrom(at: string, since: number): Parameters<typeof applySnapshot>[1] {
  return { time: toSeconds(instantAt(new RealDate(at).getTime())), running: { speed: 1, since } };
}

/** A file system's clock is coarse, and a header has whole seconds. */
const SLACK = 2000;

/** Where the run's date is moved, moves the times that the real clock gives to files and responses during the run. */
export function followMovedDate(probe: Probe): void {
  const { scope, to } = probe;
  if (scope.find(SCHEDULE)?.timeline.isReleased !== false) return;
  const now = (): number => referenceOf(scope).now().whole;
  const offset = now() - realNow();
  const isOfRun = (time: unknown): time is number =>
    typeof time === "number" && time >= to.since - SLACK && time <= realNow() + SLACK;
  const header = (): string => new RealDate(now()).toUTCString();

  const moveTimes = (stats: unknown): unknown => {
    for (const key of isObject(stats) ? ["atime", "mtime", "ctime", "birthtime"] : []) {
      const fields = stats as Record<string, unknown>;
      const [date, exact] = [fields[key], fields[`${key}Ms`]];
      if (!util.types.isDate(date) || !isOfRun(date.getTime()) || typeof exact === "bigint") continue;
      date.setTime(date.getTime() + offset);
      if (typeof exact === "number") fields[`${key}Ms`] = exact + offset;
    }
    return stats;
  };
  probe.tap([...fileFunctions("stat", "lstat", "fstat"), ...globals(own?.stats)], (call, next) =>
    probe.isUsers(call) ? withResult(call, next, moveTimes) : next(call),
  );

  // A runtime's own server writes its header in native code, so that one is moved as it is read.
  const moveHeader = (response: unknown): unknown => {
    const { headers } = response as Response;
    const sent = headers.get("date");
    if (sent && isOfRun(RealDate.parse(sent))) {
      const moved = header();
      hookAt(headers, "get", (real, self, args) =>
        String(args[0]).toLowerCase() === "date" ? moved : Reflect.apply(real, self, args),
      );
    }
    return response;
  };
  probe.tap(globals(["fetch"]), (call, next) => withResult(call, next, moveHeader));
  hookAt(builtin<typeof Http>("node:http").ServerResponse.prototype, "writeHead", (real, self, args) => {
    const response = self as Http.ServerResponse;
    // A header that is set here would change how a list of them is merged.
    if (
      response.sendDate &&
      !response.headersSent &&
      !response.hasHeader("date") &&
      !args.some(Array.isArray)
    )
      response.setHeader("Date", unmocked(header));
    return Reflect.apply(real, self, args);
  });
}
