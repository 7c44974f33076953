import { type ConditionOptions, checkCondition } from "../../calls/conditions/condition.ts";
import { setRecorded } from "../../calls/traces/recording.ts";
import { snapshot } from "../../calls/traces/snapshot.ts";
import { unmocked } from "../../core/bypass.ts";
import { andFinally, type Callable, isCallable, isThenable } from "../../core/callable.ts";
import { change, read } from "../../core/change.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { checkFunction, invalid } from "../../core/wording.ts";
import { label } from "../../interception/registry.ts";
import { isAsync } from "../../modules/whole/shape.ts";
import { subjects } from "../shared.ts";
import {
  addBlank,
  addImplementation,
  addResult,
  implementationOf,
  removeAnswers,
  type Selection,
  setAnswersAside,
} from "./answers.ts";
import { callsOf, clearCalls } from "./calls.ts";
import { nothing, rejecting, resolving } from "./implementation.ts";
import { releasePatch } from "./patches.ts";
import { type Subject, scopeFor } from "./subject.ts";

const NAMES: Slot<Map<Selection, string>> = { key: "mockNames", copy: (names) => new Map(names) };

function nameIn(scope: Scope, selection: Selection): string {
  return scope.find(NAMES)?.get(selection) ?? label(selection.subject.target);
}

function forget(scope: Scope, selection: Selection): void {
  clearCalls(scope, selection);
  removeAnswers(scope, selection);
  if (scope.find(NAMES)?.has(selection)) scope.own(NAMES, () => new Map()).delete(selection);
}

function reset(scope: Scope, selection: Selection): void {
  const { double } = selection.subject;
  forget(scope, selection);
  if (!selection.args && (!double || double.implementation)) addBlank(scope, selection);
}

function restore(scope: Scope, selection: Selection): void {
  const { target, double, patch } = selection.subject;
  if (double || selection.args) {
    reset(scope, selection);
    return;
  }
  forget(scope, selection);
  setRecorded(scope, target, false);
  if (patch) releasePatch(scope, patch);
}

function checked(call: string, implementation: unknown): Callable {
  if (implementation === undefined) return nothing;
  if (isCallable(implementation)) return implementation;
  throw invalid(call, "the implementation", implementation, "Pass a function, or use mockReturnValue().");
}

function returnThis(this: unknown): unknown {
  return this;
}

/** For each method that sets an answer, the implementation that it makes of its argument. */
const ANSWERS: Record<string, (given: unknown, call: string) => Callable> = {
  mockReturnValue: (value) => () => value,
  mockResolvedValue: resolving,
  mockRejectedValue: rejecting,
  mockImplementation: (given, call) => checked(call, given),
};

/** A handle's methods are bound to it, as Jest's are. */
function methodsOf(handle: Callable, selection: Selection): Record<PropertyKey, unknown> {
  const { subject } = selection;
  const reading = <T>(call: string, step: (scope: Scope, selection: Selection) => T): T =>
    read(call, (scope) => step(scopeFor(subject, scope), selection));
  const changing = (call: string, step: (scope: Scope, selection: Selection) => void): Callable => {
    change(call, (scope) => step(scopeFor(subject, scope), selection));
    return handle;
  };
  const answer = (call: string, implementation: Callable): Callable => {
    const isNewPromise = call.startsWith("mockRejected") || isAsync(implementation);
    const how = { isOnce: call.endsWith("Once"), isNewPromise };
    return changing(call, (scope) => addImplementation(scope, selection, implementation, how));
  };
  const methods: Record<PropertyKey, unknown> = {
    _isMockFunction: true,
    mockReturnThis: () => answer("mockReturnThis", returnThis),
    answers: (result: unknown, options: ConditionOptions = {}) =>
      changing("answers", (scope) => addResult(scope, selection, result, options)),
    whenCalledWith(...args: unknown[]): Callable {
      checkCondition("whenCalledWith", args, {});
      return asHandle(
        forwarding(handle),
        subject,
        unmocked(() => snapshot(args)),
      );
    },
    withImplementation(implementation: unknown, callback: () => unknown): unknown {
      const call = "withImplementation";
      const given = checked(call, implementation);
      checkFunction(call, callback);
      const bringBack = reading(call, setAnswersAside);
      answer(call, given);
      const result = andFinally(callback, () => unmocked(bringBack));
      return isThenable(result) ? result.then(nothing) : undefined;
    },
    getMockImplementation: () => reading("getMockImplementation", implementationOf),
    mockName: (name: string) =>
      changing("mockName", (scope) => name && scope.own(NAMES, () => new Map()).set(selection, name)),
    getMockName: () => reading("getMockName", nameIn),
    mockClear: () => changing("mockClear", clearCalls),
    mockReset: () => changing("mockReset", reset),
    mockRestore: () => void changing("mockRestore", restore),
    [Symbol.dispose]: () => void changing("mockRestore", restore),
  };
  for (const [name, make] of Object.entries(ANSWERS))
    for (const call of [name, `${name}Once`])
      methods[call] = (given: unknown) => answer(call, make(given, call));
  return methods;
}

/** A new function that passes its calls on to `fn`, with `new` or without. */
export function forwarding(fn: Callable): Callable {
  function handle(this: unknown, ...args: unknown[]): unknown {
    const newTarget = new.target as Callable | undefined;
    return newTarget
      ? Reflect.construct(fn, args, newTarget === handle ? fn : newTarget)
      : Reflect.apply(fn, this, args);
  }
  handle.prototype = fn.prototype;
  return handle;
}

/** Gives a function of ours the members of a handle. They aren't enumerable, so it prints as a plain function. */
export function asHandle(handle: Callable, subject: Subject, args?: readonly unknown[]): Callable {
  const selection: Selection = { subject, args };
  const methods = methodsOf(handle, selection);
  for (const key of Reflect.ownKeys(methods))
    Object.defineProperty(handle, key, { value: methods[key], configurable: true, writable: true });
  const get = (): unknown => read("mock.calls", (scope) => callsOf(scopeFor(subject, scope), selection));
  Object.defineProperty(handle, "mock", { get, configurable: true });
  subjects.set(handle, subject);
  return handle;
}
