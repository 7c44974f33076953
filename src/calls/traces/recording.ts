import { userGlobal } from "../../core/realm.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { realm, revision } from "../../core/state.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import type { CallResult, Outcome, SettledResult } from "./outcome.ts";

/** A function's calls in one scope, in the form that the matchers of Jest and Vitest read. Each list grows as calls are made. */
export interface MockCalls<Args = unknown[], Returned = unknown, Self = unknown> {
  /** The arguments of each call. */
  readonly calls: Args[];
  readonly lastCall: Args | undefined;
  /** What each call returned or threw. */
  readonly results: CallResult<Returned>[];
  /** The same, once a promise has settled. */
  readonly settledResults: SettledResult<Awaited<Returned>>[];
  /** The `this` of each call. */
  readonly contexts: Self[];
  /** The same, under the name that is used for calls with `new`. */
  readonly instances: Self[];
  /** Rises with each call, of any function. */
  readonly invocationCallOrder: number[];
}

export type Recording = { -readonly [Key in keyof MockCalls]: MockCalls[Key] };

/** Whether a handle shows a target's calls. It is false once the handle has been restored. */
const RECORDED: Slot<Map<Target, boolean>> = {
  key: "recorded",
  copy: (recorded) => new Map(recorded),
  reset: (present) => present,
};

const RECORDINGS: Slot<Map<Target, Recording>> = { key: "recordings", copy: () => new Map() };

/** Undefined if no handle has been used for this target, here or above. */
export function isRecorded(scope: Scope, target: Target): boolean | undefined {
  for (let at = scope.holderOf(RECORDED); at; at = at.parent?.holderOf(RECORDED)) {
    const isOn = at.get(RECORDED)?.get(target);
    if (isOn !== undefined) return isOn;
  }
  return undefined;
}

export function setRecorded(scope: Scope, target: Target, isOn: boolean): void {
  const recorded = scope.get(RECORDED) ?? scope.set(RECORDED, new Map());
  if (recorded.get(target) !== isOn) revision.count++;
  recorded.set(target, isOn);
}

// Strict equality compares prototypes, so the lists and their items belong to the tests' realm.

function plain<T extends object>(value: T): T {
  return realm.global ? Object.assign(new realm.global.Object(), value) : value;
}

export function emptyRecording(): Recording {
  const List = userGlobal().Array;
  return plain({
    calls: new List(),
    contexts: new List(),
    instances: new List(),
    invocationCallOrder: new List(),
    results: new List(),
    settledResults: new List(),
    lastCall: undefined,
  });
}

export function recordingOf(scope: Scope, target: Target): Recording {
  const recordings = scope.get(RECORDINGS) ?? scope.set(RECORDINGS, new Map());
  if (!recordings.has(target)) recordings.set(target, emptyRecording());
  return recordings.get(target) as Recording;
}

/** The lists that a test has saved stay as they are. */
export function clearRecording(scope: Scope, target: Target): void {
  if (scope.get(RECORDINGS)?.delete(target)) revision.count++;
}

export function outcomeOf({ self }: Call): Outcome {
  return {
    self,
    result: plain({ type: "incomplete", value: undefined }),
    settled: plain({ type: "incomplete", value: undefined }),
    onMade: undefined,
  };
}

export function addCall(recording: Recording, call: Call, outcome: Outcome, order: number): void {
  const { contexts, instances } = recording;
  recording.lastCall = realm.global ? realm.global.Array.from(call.args) : call.args;
  const index = recording.calls.push(recording.lastCall) - 1;
  contexts.push(call.self);
  instances.push(call.self);
  recording.invocationCallOrder.push(order);
  recording.results.push(outcome.result as CallResult);
  recording.settledResults.push(outcome.settled as SettledResult);
  if (call.newTarget)
    outcome.onMade = (self): void => {
      contexts[index] = instances[index] = self;
    };
}
