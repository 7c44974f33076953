import { activate } from "../calls/dispatch.ts";
import { type ConditionParts, checkCondition, createCondition, placesOf } from "../conditions/condition.ts";
import { ownList, removeCondition } from "../conditions/store.ts";
import { unmocked } from "../core/bypass.ts";
import { host } from "../core/host.ts";
import { currentScope, type Scope } from "../core/scope.ts";
import { addressOf, checkInTime, openDoor } from "../targets/lookup.ts";
import { doorAt, label } from "../targets/registry.ts";
import { siblingForms } from "../targets/table.ts";
import type { Target } from "../targets/wrapper.ts";

/** Ends a condition early. */
export interface ConditionHandle extends Disposable {
  /** Safe to repeat. */
  remove(): void;
}

/** The wrapped target of these names. Throws if a mock of it could miss a caller. */
export function targetOf(module: unknown, name: unknown, from: readonly unknown[] = []): Target {
  const address = addressOf(module, name);
  const runtime = host(label(address));
  checkInTime(address);
  runtime.checkReach?.(address.module, address.name, from, doorAt(address.owner, address.key) !== undefined);
  return openDoor(address).target;
}

export function watch(scope: Scope, target: Target): void {
  ownList(scope, target);
  activate(target);
}

/** Checks a condition and returns the step that adds it, so that a list can be added whole or not at all. */
export function prepareCondition(
  call: string,
  module: unknown,
  name: unknown,
  parts: ConditionParts,
): (scope: Scope) => ConditionHandle {
  checkCondition(call, parts.args, parts.options);
  const places = placesOf(parts.options);
  const target = targetOf(module, name, places);
  const forms = parts.options.forms === "all" ? siblingForms(target) : [];
  const targets = [...new Set([target, ...forms.map((form) => targetOf(...form, places))])];
  const condition = createCondition(target, parts);
  return (scope) => {
    if (condition.isFrom) host(label(target)).tailCalls?.follow(condition.isFrom);
    for (const each of targets) {
      watch(scope, each);
      ownList(scope, each).add(condition);
    }
    const remove = (): void => unmocked(() => removeCondition(currentScope(), scope, condition, targets));
    return { remove, [Symbol.dispose]: remove };
  };
}
