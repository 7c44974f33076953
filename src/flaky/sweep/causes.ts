import { offsetAt } from "../../fakes/clock/calendar/zone.ts";
import type { Trial } from "./trials.ts";

/** Why a test fails, with the trials that show it. */
export interface Cause {
  text: string;
  trials: Trial[];
}

const listed = (items: readonly string[]): string => new Intl.ListFormat("en-GB").format(items);

const MONTH_END = /^31 |the end of|leap day|last millisecond/;

function dateCause(failed: readonly Trial[], tried: readonly Trial[]): string {
  const labels = failed.map(({ label }) => label);
  const all = (pattern: RegExp): boolean =>
    tried.every((trial) => !pattern.test(trial.label) || failed.includes(trial));
  const only = (pattern: RegExp): boolean => labels.every((label) => pattern.test(label));
  if (all(/^31 /) && only(/^31 |last millisecond/)) return "on the 31st";
  if (all(MONTH_END) && only(MONTH_END)) return "on the last day of a month";
  return listed(labels.map((label) => `${/^the (end|year's|new)/.test(label) ? "at" : "on"} ${label}`));
}

function zoneCause(failed: readonly Trial[], tried: readonly Trial[], home: string): string {
  const zonesOf = (trials: readonly Trial[]): string[] => [
    ...new Set(trials.map(({ zone }) => zone as string)),
  ];
  const [zones, all] = [zonesOf(failed), zonesOf(tried).filter((zone) => zone !== home)];
  const side = (zone: string): number =>
    Math.sign(offsetAt(zone, tried[0]?.at ?? 0) - offsetAt(home, tried[0]?.at ?? 0));
  if (all.length > 1 && all.every((zone) => zones.includes(zone))) return `in any zone but ${home}`;
  const sameSide = all.filter((zone) => side(zone) === side(zones[0] as string));
  const isSide =
    zones.length > 1 && zones.length === sameSide.length && zones.every((zone) => sameSide.includes(zone));
  return isSide
    ? `in zones ${side(zones[0] as string) < 0 ? "west" : "east"} of ${home}`
    : `in ${listed(zones)}`;
}

/** The fewest causes that account for the trials in which one test failed. */
export function causesOf(failed: ReadonlySet<Trial>, tried: readonly Trial[], home: string): Cause[] {
  const of = (kind: Trial["varies"]): [Trial[], Trial[]] => {
    const all = tried.filter(({ varies }) => varies === kind);
    return [all.filter((trial) => failed.has(trial)), all];
  };
  const [[seeds, allSeeds], [days, allDays], [dates, allDates]] = [of("seed"), of(undefined), of("date")];
  const [[zones, allZones], [changes]] = [of("zone"), of("clock change")];
  const causes: Cause[] = [];
  const timed = [...days, ...dates, ...zones, ...changes];
  const passing = tried.find((trial) => trial.at !== undefined && !failed.has(trial));
  if (seeds.length === allSeeds.length && seeds.length > 0 && passing) {
    const isZone = days.length === allDays.length && dates.length === allDates.length;
    return [
      {
        text: isZone ? `in ${home}, and not in ${passing.zone}` : `today, and not on ${passing.label}`,
        trials: [...seeds, ...timed],
      },
    ];
  }
  if (seeds.length > 0)
    causes.push({ text: `with ${seeds.length} of ${allSeeds.length} seeds`, trials: seeds });
  // It fails on an ordinary day too, so neither the tricky date nor the zone is to blame.
  if (days.length > 0) {
    const text = passing
      ? `on other days than today, such as ${days[0]?.label}`
      : "on any later date that was tried";
    return [...causes, { text, trials: timed }];
  }
  if (dates.length > 0) causes.push({ text: dateCause(dates, allDates), trials: dates });
  const inThoseZones = changes.filter(({ zone }) => zones.some((trial) => trial.zone === zone));
  if (zones.length > 0)
    causes.push({ text: zoneCause(zones, allZones, home), trials: [...zones, ...inThoseZones] });
  const others = changes.filter((trial) => !inThoseZones.includes(trial));
  if (others.length > 0)
    causes.push({
      text: `when the clocks change in ${listed([...new Set(others.map(({ zone }) => zone as string))])}`,
      trials: others,
    });
  return causes;
}
