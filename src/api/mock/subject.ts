import { setRecorded } from "../../calls/traces/recording.ts";
import type { Callable } from "../../core/callable.ts";
import type { Scope } from "../../core/scope.ts";
import type { Address } from "../../interception/lookup.ts";
import type { Target } from "../../interception/wrapper.ts";
import { watch } from "../prepare.ts";
import { needPatch, type Patch } from "./patches.ts";

/** The function that a handle is for. */
export interface Subject {
  readonly target: Target;
  /** Present for a double: a function that has no real one behind it. */
  readonly double?: {
    /** The test or scope that made it, if one did. */
    readonly home: Scope | undefined;
    /** What `mock.fn` was given. */
    readonly implementation: Callable | undefined;
  };
  /** What is in place while a scope uses the handle. */
  readonly patch?: Patch;
  /** Where a built-in was found. */
  readonly address?: Address;
}

/** A double that a test has made belongs to that test, even when shared code or an earlier test's work calls it. */
export function scopeFor({ double }: Subject, scope: Scope): Scope {
  const home = double?.home;
  if (!home || home === scope || home.endedTest() || scope.isWithin(home)) return scope;
  const test = scope.test();
  return test && !test.ended && test !== home.test() ? scope : home;
}

/** Traces the subject's calls in a scope, so that its handle shows them. */
export function use(scope: Scope, subject: Subject): void {
  if (subject.patch) needPatch(scope, subject.patch);
  watch(scope, subject.target);
  setRecorded(scope, subject.target, true);
}
