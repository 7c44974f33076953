import { always } from "../../../calls/handler.ts";
import { addHandlerAt } from "../../../calls/handler-at.ts";
import { isObject } from "../../../core/callable.ts";
import { type Global, inEveryRealm } from "../../../core/realm.ts";
import { INTL_CLASSES } from "../../../interception/default-globals.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { hookAt, locate } from "../../../interception/registry.ts";
import { REGION, type Region } from "../state.ts";
import { presentRegion } from "./region.ts";

/** Which argument takes the locales, and whether the options after it take a zone. */
const METHODS: [names: string, position: number, hasZone: boolean][] = [
  [
    "Date.toLocaleString Date.toLocaleDateString Date.toLocaleTimeString Temporal.Instant.toLocaleString",
    0,
    true,
  ],
  ["Number.toLocaleString BigInt.toLocaleString String.toLocaleUpperCase String.toLocaleLowerCase", 0, false],
  [
    "ZonedDateTime PlainDateTime PlainDate PlainTime Duration".replace(/\w+/g, "Temporal.$&.toLocaleString"),
    0,
    false,
  ],
  ["String.localeCompare", 1, false],
];

function withDefaults(
  given: unknown[],
  position: number,
  hasZone: boolean,
  { locale, zone }: Region,
): unknown[] {
  const args = given.slice();
  const [locales, options] = [args[position], args[position + 1]];
  // As the last choice, it also stands in for locales that the runtime has no data for.
  if (locale && locales !== null)
    args[position] = [...Intl.getCanonicalLocales(locales as string | undefined), locale];
  if (hasZone && zone && (options === undefined || (isObject(options) && options.timeZone === undefined))) {
    args[position + 1] = Object.create(options ?? null, { timeZone: { value: zone } });
  }
  return args;
}

/** Makes `Intl`, the `toLocale` methods and `Temporal.Now` take their defaults from the scope. */
export function localiseIntl(): void {
  const adjust = (name: string, change: (args: unknown[], region: Region) => unknown[]): void =>
    addHandlerAt(GLOBAL, name, {
      name: "region",
      slot: REGION,
      skipsCaller: always,
      tap: (call, next) => next({ ...call, args: change(call.args, call.scope.find(REGION) ?? {}) }),
    });
  for (const name of INTL_CLASSES)
    adjust(name, (args, region) => withDefaults(args, 0, name === "Intl.DateTimeFormat", region));
  for (const name of ["zonedDateTimeISO", "plainDateTimeISO", "plainDateISO", "plainTimeISO"]) {
    adjust(`Temporal.Now.${name}`, ([given], { zone }) => [given === undefined ? zone : given]);
  }
  addHandlerAt(GLOBAL, "Temporal.Now.timeZoneId", {
    name: "region",
    slot: REGION,
    skipsCaller: always,
    tap: (call, next) => call.scope.find(REGION)?.zone ?? next(call),
  });
  inEveryRealm(hookMethods);
}

function hookMethods(global: Global): void {
  for (const [names, position, hasZone] of METHODS) {
    for (const name of names.split(" ")) {
      const place = locate(GLOBAL, name.replace(/\.(\w+)$/, ".prototype.$1"), global);
      if (!place) continue;
      hookAt(place.owner, place.key, (real, self, args) => {
        const region = presentRegion();
        return Reflect.apply(real, self, region ? withDefaults(args, position, hasZone, region) : args);
      });
    }
  }
}
