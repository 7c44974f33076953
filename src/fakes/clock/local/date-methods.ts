import type { Call } from "../../../calls/call.ts";
import { always } from "../../../calls/handler.ts";
import { addHandlerAt } from "../../../calls/handler-at.ts";
import { unmocked } from "../../../core/bypass.ts";
import { type Callable, isObject } from "../../../core/callable.ts";
import { util } from "../../../core/common-builtins.ts";
import { type Global, inEveryRealm } from "../../../core/realm.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { hookAt } from "../../../interception/registry.ts";
import { offsetAt, toInstant, toLocal } from "../calendar/zone.ts";
import { RealDate } from "../real-time.ts";
import { REGION } from "../state.ts";
import { localString, parseLocal, TEXT_METHODS } from "./date-text.ts";
import { presentRegion } from "./region.ts";

const FIELDS: readonly string[] = "FullYear Month Date Day Hours Minutes Seconds Milliseconds".split(" ");

const prototype = RealDate.prototype as unknown as Record<string, Callable>;
const timeOf = (date: unknown): number => prototype.getTime?.call(date) as number;

/** Replaces a method of Date while a zone is set. */
function inZone(
  owner: object,
  name: string,
  run: (date: unknown, zone: string, args: unknown[]) => unknown,
): void {
  hookAt(owner, name, (real, self, args) => {
    const zone = presentRegion()?.zone;
    return zone === undefined || !util.types.isDate(self)
      ? Reflect.apply(real, self, args)
      : run(self, zone, args);
  });
}

function get(field: string, date: unknown, zone: string): number {
  return prototype[`getUTC${field}`]?.call(new RealDate(toLocal(zone, timeOf(date)))) as number;
}

/** Sets a field of the local time with the UTC setter, which has the same rules. */
function set(field: string, date: unknown, zone: string, args: unknown[]): unknown {
  const local = prototype[`setUTC${field}`]?.apply(new RealDate(toLocal(zone, timeOf(date))), args) as number;
  return prototype.setTime?.call(date, toInstant(zone, local));
}

function hookMethods({ Date: OwnDate }: Global): void {
  const owner = OwnDate.prototype;
  for (const field of FIELDS) {
    inZone(owner, `get${field}`, (date, zone) => get(field, date, zone));
    inZone(owner, `set${field}`, (date, zone, args) => set(field, date, zone, args));
  }
  inZone(owner, "getYear", (date, zone) => get("FullYear", date, zone) - 1900);
  inZone(owner, "setYear", (date, zone, [given]) => {
    const year = Math.trunc(Number(given));
    return set("FullYear", date, zone, [year >= 0 && year <= 99 ? year + 1900 : year]);
  });
  inZone(owner, "getTimezoneOffset", (date, zone) => {
    const time = timeOf(date);
    return Number.isNaN(time) ? time : 0 - Math.trunc(offsetAt(zone, time) / 60_000);
  });
  for (const method of TEXT_METHODS) {
    hookAt(owner, method, (real, self, args) => {
      const region = presentRegion();
      return region && util.types.isDate(self)
        ? unmocked(() => localString(timeOf(self), region, method))
        : Reflect.apply(real, self, args);
    });
  }
  hookAt(OwnDate, "parse", (real, self, args) => {
    const zone = presentRegion()?.zone;
    return zone === undefined ? Reflect.apply(real, self, args) : parseLocal(`${args[0]}`, zone);
  });
}

/** The constructor's arguments, with a local time turned into its instant. */
function constructorArguments(args: unknown[], zone: string): unknown[] {
  if (args.length > 1) return [toInstant(zone, Reflect.apply(RealDate.UTC, undefined, args))];
  const [given] = args;
  const isText = isObject(given) && !util.types.isDate(given) && typeof given.valueOf() !== "number";
  const value = isText ? String(given) : given;
  return typeof value === "string" ? [parseLocal(value, zone)] : args;
}

/** Makes Date's local methods, constructor and parser follow the scope's zone. */
export function localiseDate(): void {
  inEveryRealm(hookMethods);
  addHandlerAt(GLOBAL, "Date", {
    name: "region",
    slot: REGION,
    skipsCaller: always,
    tap(call: Call, next): unknown {
      const region = call.scope.find(REGION) ?? {};
      if (!call.newTarget) return unmocked(() => localString(RealDate.now(), region, "toString"));
      return next(
        region.zone === undefined ? call : { ...call, args: constructorArguments(call.args, region.zone) },
      );
    },
  });
}
