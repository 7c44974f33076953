import {
  type Condition,
  type ConditionOptions,
  type ConditionParts,
  checkCondition,
  createCondition,
  placesOf,
} from "../calls/conditions/condition.ts";
import { ownList, removeCondition } from "../calls/conditions/store.ts";
import { activate } from "../calls/dispatch/dispatch.ts";
import { read } from "../core/change.ts";
import { host } from "../core/host.ts";
import type { Scope } from "../core/scope.ts";
import { wrapPerformance } from "../interception/default-globals.ts";
import { isBoundByDom, wrapDom } from "../interception/dom.ts";
import {
  type Address,
  addressOf,
  checkInTime,
  isCovered,
  isMockedByRunner,
  wrapperFor,
} from "../interception/lookup.ts";
import { GLOBAL, moduleObject } from "../interception/module-objects.ts";
import { wrapOutput } from "../interception/output.ts";
import { isBuiltin, label, NO_MODULE, wrappedKeys, wrapperAt } from "../interception/registry.ts";
import { registry } from "../interception/shared.ts";
import { describe, type Kind, siblingForms } from "../interception/table.ts";
import type { Target } from "../interception/wrapper.ts";
import { watchCondition } from "../modules/misses/conditions.ts";
import { declaredAs, identify, moduleName } from "../modules/naming/names.ts";
import { declareExport, useExport } from "../modules/targets.ts";

/** Ends a condition early. */
export interface ConditionHandle extends Disposable {
  /** Safe to repeat. */
  remove(): void;
}

/** The wrapped target of these names. Throws if a mock of it could miss a caller. */
export function targetOf(module: unknown, name: unknown, from: readonly unknown[] = []): Target {
  const identity = identify(module);
  if (identity) {
    host(`${moduleName(identity.key)} ${name}`);
    return declareExport(identity, name);
  }
  wrapDom();
  const address = addressOf(module, name);
  const runtime = host(label(address));
  wrapOutput(address.module, address.name);
  checkInTime(address);
  runtime.checkReach?.(
    address.module,
    address.name,
    from,
    wrapperAt(address.owner, address.key) !== undefined,
  );
  return wrapperFor(address).target;
}

/** The target and the real function of these names, if they have any yet. It wraps nothing. */
export function peek(
  module: unknown,
  name: string,
): { label: string; target: Target | undefined; original: unknown } {
  const identity = identify(module);
  if (identity) {
    const target = declaredAs(identity)?.targets.get(name);
    return { label: label({ module: moduleName(identity.key), name }), target, original: target?.original };
  }
  const address = addressOf(module, name);
  const wrapper = wrapperAt(address.owner, address.key);
  return {
    label: label(address),
    target: wrapper?.target,
    original: wrapper?.original ?? Reflect.get(address.owner, address.key),
  };
}

export function trace(scope: Scope, target: Target): void {
  ownList(scope, target);
  target.wasTraced = true;
  activate(target);
}

/** Traces a function, even a class that importers would otherwise get as it is. */
export function watch(scope: Scope, target: Target): void {
  trace(scope, target);
  if (!isBuiltin(target.module) && target.module !== NO_MODULE) useExport(scope, target);
}

/** Why a mock of a built-in may not have been reached; undefined if nothing stands in the way. */
function whyBuiltinMissed(address: Address): string | undefined {
  if (isCovered(address))
    return "a spy or the runner's fake timers had replaced that function, and didn't pass calls on";
  if (isMockedByRunner(address))
    return `the runner's own mock of ${address.module} comes first. Remove one of the two`;
  return isBoundByDom(address.name)
    ? "happy-dom's objects keep such a method from its first use on. Spy on the object itself"
    : undefined;
}

/** The targets that a condition answers: its own, and with `forms` the others of that function. */
export function formsOf(target: Target, options: ConditionOptions): Target[] {
  const forms = options.forms === "all" && isBuiltin(target.module) ? siblingForms(target) : [];
  return [...new Set([target, ...forms.map((form) => targetOf(...form, placesOf(options)))])];
}

/** Puts a condition in force. `address` is where the user has found a built-in. */
export function addCondition(
  scope: Scope,
  condition: Condition,
  targets: readonly Target[],
  address?: Address,
): void {
  const { target } = condition;
  if (condition.isFrom) host(label(target)).tailCalls?.follow(condition.isFrom);
  for (const each of targets) {
    watch(scope, each);
    ownList(scope, each).add(condition);
  }
  // A spy or a runner's mock may be gone when the test ends, so the reason is taken now.
  if (target.module !== NO_MODULE)
    watchCondition(scope, target, condition, address && whyBuiltinMissed(address));
}

/** Checks a condition and returns the step that adds it, so that a list can be added whole or not at all. */
export function prepareCondition(
  call: string,
  module: unknown,
  name: unknown,
  parts: ConditionParts,
): (scope: Scope) => ConditionHandle {
  checkCondition(call, parts.args, parts.options);
  const target = targetOf(module, name, placesOf(parts.options));
  const targets = formsOf(target, parts.options);
  const condition = createCondition(target, parts);
  return (scope) => {
    addCondition(scope, condition, targets, isBuiltin(target.module) ? addressOf(module, name) : undefined);
    const remove = (): void => read("remove", (now) => removeCondition(now, scope, condition, targets));
    return { remove, [Symbol.dispose]: remove };
  };
}

/** Methods are wrapped only when they are first needed, so those of this kind are wrapped here. */
function wrapResolvers(): void {
  for (const module of ["node:dns", "node:dns/promises"]) {
    for (const name of wrappedKeys(moduleObject(module)).filter((key) => /^(resolve|reverse)/.test(key))) {
      wrapperFor(addressOf(module, `Resolver.prototype.${name}`));
    }
  }
}

/** Throws if `what`, a fake or a guard, couldn't reach the built-ins. */
export function checkIntercepting(what: string): void {
  host(what).checkReach?.(GLOBAL, what, [], true);
}

const MODULES_OF: Record<Kind, string[]> = {
  time: ["node:timers/promises"],
  random: ["node:crypto"],
  dns: ["node:dns", "node:dns/promises"],
  fs: ["node:fs", "node:fs/promises"],
};

/** All targets, once these modules have been wrapped. */
export function targetsIn(modules: readonly string[]): Target[] {
  wrapPerformance();
  for (const module of modules) moduleObject(module);
  return [...registry.targets.values()];
}

/** The targets of a kind, each made to ask the present scope. */
export function activateKind(kind: Kind): Target[] {
  if (kind === "dns") wrapResolvers();
  const targets = targetsIn(MODULES_OF[kind]).filter((target) => describe(target).kind === kind);
  targets.forEach(activate);
  return targets;
}
