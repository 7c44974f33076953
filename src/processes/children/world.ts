import { prepareCondition } from "../../api/prepare.ts";
import { type Condition, type ConditionOptions, placesOf } from "../../calls/conditions/condition.ts";
import { fails } from "../../calls/conditions/returner.ts";
import { ownConditions, usesOf } from "../../calls/conditions/store.ts";
import { showCondition } from "../../calls/explanations/difference.ts";
import { path } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { installedAt } from "../../core/packages.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { projectRoot } from "../../core/state.ts";
import { applySnapshot, type Snapshot, takeSnapshot } from "../../fakes/clock/snapshot.ts";
import { addEntries } from "../../fakes/dns/hosts.ts";
import { type Entry, type Zone, zoneOf } from "../../fakes/dns/zone.ts";
import { FILES } from "../../fakes/files/state.ts";
import { RANDOM, startSeed } from "../../fakes/random/random.ts";
import { EXISTENCE } from "../../modules/existence.ts";
import { GLOBALS } from "../../modules/globals/globals.ts";
import { isPath } from "../../modules/naming/names.ts";
import { OVERRIDES } from "../../modules/overrides.ts";
import { decode, type Encoded, encode } from "./plain-value.ts";

const VERSION = 1;

/** All that another process is handed. */
export interface World {
  version: typeof VERSION;
  clock?: Snapshot;
  seed?: number | string;
  /** Each test draws from a seed of its own, made from that one and its name. */
  seedsEachTest?: boolean;
  hosts?: { entries: [string, Entry][]; unknown: Zone["unknown"] };
  conditions?: Encoded[];
  /** What `Disk.pack` gives. */
  files?: object;
  /** What a run of the command line asks of this process, and where it is to report. */
  report?: object;
}

export function createWorld(parts: Omit<World, "version">): string {
  return JSON.stringify({ version: VERSION, ...parts });
}

/** The state that only this process can have, with the calls that set it. */
const LOCAL: readonly [slot: Slot<unknown>, what: string][] = [
  [EXISTENCE, "modules.missing() or modules.define()"],
  [OVERRIDES, "modules.override()"],
  [GLOBALS, "modules.missingGlobal() or modules.defineGlobal()"],
];

function cannotCarry(what: string, why: string): MockerError {
  return new MockerError(
    "UNSUPPORTED",
    what,
    `A child can't inherit ${what}: ${why}.`,
    "Set that up in a MockerState.scope() that starts no child.",
  );
}

type Carried = [
  module: string,
  name: string,
  args: unknown[],
  answer: { value?: unknown; code?: string },
  options: ConditionOptions,
];

/** The child may start in another folder. */
const fromAnywhere = (place: unknown): unknown =>
  typeof place === "string" &&
  (isPath(place) || installedAt(place).length === 0) &&
  !place.startsWith("file:")
    ? path.resolve(projectRoot, place)
    : place;

function carry(scope: Scope, condition: Condition): Encoded[] {
  const { target, args, plan, options } = condition;
  const times = condition.times - usesOf(scope, condition);
  if (!(times > 0)) return [];
  const answer = plan(0);
  const isConstant = answer === plan(Number.MAX_SAFE_INTEGER);
  const result =
    answer.type === "value"
      ? { value: answer.value }
      : answer.type === "fails" && typeof answer.error === "string"
        ? { code: answer.error }
        : undefined;
  const from = options.from === undefined ? {} : { from: placesOf(options).map(fromAnywhere) };
  const module = isPath(target.module) ? fromAnywhere(target.module) : target.module;
  const encoded =
    isConstant && result
      ? encode([module, target.name, args, result, { ...options, ...from, times }])
      : undefined;
  if (encoded === undefined)
    throw cannotCarry(
      `the condition ${showCondition(condition)}`,
      "it holds a function, a matcher, a sequence or an instance",
    );
  return [encoded];
}

/** A scope's state as text. Throws if a part of it can't be carried. */
export function captureWorld(scope: Scope): string {
  for (const [slot, what] of LOCAL)
    if (scope.find(slot)) throw cannotCarry(what, "it lives in this process's memory");
  const conditions = new Set<Condition>();
  for (let at: Scope | undefined = scope; at; at = at.parent) {
    for (const condition of [...ownConditions(at).keys()].sort((a, b) => b.id - a.id))
      conditions.add(condition);
  }
  const zone = zoneOf(scope);
  const disk = scope.find(FILES);
  return createWorld({
    clock: takeSnapshot(scope),
    seed: scope.find(RANDOM)?.streams?.seed,
    hosts: zone && { entries: [...zone.entries], unknown: zone.unknown },
    files: disk?.isInUse ? disk.pack() : undefined,
    conditions: [...conditions].reverse().flatMap((condition) => carry(scope, condition)),
  });
}

export function parseWorld(text: string): World {
  const world = (/^\{"version":\d+[,}]/.test(text) ? JSON.parse(text) : undefined) as World | undefined;
  if (world?.version === VERSION) return world;
  const reason = "This process was handed a test's state in a format that it doesn't read.";
  throw new MockerError(
    "INVALID_ARGUMENT",
    "children.inherit",
    reason,
    "Use the same internal-mocker in both processes.",
  );
}

export function applyWorld(
  scope: Scope,
  { clock, seed, seedsEachTest, hosts, conditions = [] }: World,
): void {
  if (clock) applySnapshot(scope, clock);
  if (seed !== undefined) startSeed(scope, seed, seedsEachTest);
  if (hosts) addEntries("children.inherit", { unknown: hosts.unknown }, () => hosts.entries);
  for (const encoded of conditions) {
    const [module, name, args, { value, code }, options] = decode(encoded) as Carried;
    prepareCondition("children.inherit", module, name, {
      args,
      result: code ? fails(code) : value,
      options,
      predefined: true,
    })(scope);
  }
}
