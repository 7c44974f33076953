import { unmocked } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { followTests, hasCompany, leadingScope, refreshAll } from "../../core/process-wide.ts";
import { userGlobal } from "../../core/realm.ts";
import { callScope, runningUnder } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { builtin, bypass, realm } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { followValue } from "../../interception/binding.ts";
import { keyOf } from "../../interception/file-path.ts";
import { touchedVariables, variables } from "./shared.ts";
import { followVariables } from "./variable-readers.ts";
import { falseFlag } from "./vitest.ts";

/** The environment variables that a scope has set, or with `undefined` taken away. */
const VARIABLES: Slot<ReadonlyMap<string, string | undefined>> = {
  key: "variables",
  copy: (variables) => variables,
  dispose: () => refreshAll(),
};

/** Jest gives each test file a copy of `process`. */
let real: NodeJS.ProcessEnv = process.env;

realm.endings.push(() => {
  touchedVariables.clear();
  real = process.env;
});

const isShared = (key: PropertyKey): boolean =>
  typeof key === "string" && Boolean(touchedVariables.get(keyOf(key))?.sharedIn.size);

const areChanged = (): boolean => [...touchedVariables.values()].some(({ saved }) => saved);

/** What a variable that differs between scopes is for the running code. */
function variableOf(name: string): string | undefined {
  const scope = callScope();
  const own = bypass.depth > 0 || scope.kind === "real" ? undefined : scope.find(VARIABLES);
  return own?.has(keyOf(name)) ? own.get(keyOf(name)) : touchedVariables.get(keyOf(name))?.saved?.value;
}

function assign(name: string, value: unknown): boolean {
  const scope = callScope();
  const text = value === undefined ? undefined : String(value);
  const own = scope.find(VARIABLES);
  if (own?.has(keyOf(name))) scope.set(VARIABLES, new Map(own).set(keyOf(name), text));
  else Object.assign(touchedVariables.get(keyOf(name))?.saved ?? {}, { value: text });
  return true;
}

/** A variable of `process.env` can't have a getter. So this proxy replaces `process.env` while scopes see different values. */
variables.view ??= new Proxy({} as NodeJS.ProcessEnv, {
  get: (_, key): unknown => (isShared(key) ? variableOf(key as string) : Reflect.get(real, key)),
  has: (_, key): boolean => (isShared(key) ? variableOf(key as string) !== undefined : key in real),
  set: (_, key, value): boolean =>
    isShared(key) ? assign(key as string, String(value)) : Reflect.set(real, key, value),
  deleteProperty: (_, key): boolean =>
    isShared(key) ? assign(key as string, undefined) : Reflect.deleteProperty(real, key),
  ownKeys: (): string[] =>
    [
      ...new Set([
        ...unmocked(() => Object.keys(real)),
        ...[...touchedVariables.values()].map(({ name }) => name),
      ]),
    ].filter((name) => name in view),
  getOwnPropertyDescriptor: (_, key): PropertyDescriptor | undefined =>
    typeof Reflect.get(view, key) === "string"
      ? { value: Reflect.get(view, key), writable: true, enumerable: true, configurable: true }
      : undefined,
});
const view: NodeJS.ProcessEnv = variables.view;

/** Code that has saved the real object finds such a variable here, on its prototype. */
const inherited: object = Object.create(Object.getPrototypeOf(real));

function store(name: string, value: string | undefined): void {
  if (value === undefined) delete real[name];
  else real[name] = value;
}

function refresh(): void {
  const leading = leadingScope();
  const running = runningUnder(leading);
  for (const [key, each] of touchedVariables) {
    const { name, sharedIn } = each;
    for (const test of sharedIn) if (test.ended) sharedIn.delete(test);
    // A test may have been running alone when it made its change.
    for (const test of running.length > 1 ? running : [])
      if (
        test.find(VARIABLES)?.get(key) !== leading.find(VARIABLES)?.get(key) ||
        test.get(VARIABLES)?.has(key)
      )
        sharedIn.add(test);
    const own = leading.find(VARIABLES);
    const isChanged = sharedIn.size > 0 || own?.has(key);
    Reflect.deleteProperty(inherited, name);
    if (isChanged) each.saved ??= { value: real[name] };
    if (each.saved) store(name, sharedIn.size > 0 ? undefined : isChanged ? own?.get(key) : each.saved.value);
    if (!isChanged) each.saved = undefined;
    if (sharedIn.size > 0)
      Object.defineProperty(inherited, name, { get: () => variableOf(name), configurable: true });
  }
  const { process } = userGlobal();
  const differs = [...touchedVariables.keys()].some(isShared);
  if (differs === (process.env === view)) return;
  Reflect.setPrototypeOf(real, differs ? inherited : Object.getPrototypeOf(inherited));
  process.env = differs ? view : real;
  followValue("node:process", "env");
}

/** Whether the test's `process.env` is only a copy, as under Jest and in a worker thread. */
const hasCopyOfVariables = (): boolean =>
  userGlobal().process.env !== process.env ||
  !builtin<{ isMainThread: boolean }>("node:worker_threads").isMainThread;

export function changeVariable(call: string, scope: Scope, name: string, value: unknown): void {
  if (!/^[^=\0]+$/.test(name)) throw invalid(call, "a variable's name", name, 'Pass "process.env.NAME".');
  if (!/^(string|number|boolean|bigint|undefined)$/.test(typeof value) || String(value).includes("\0"))
    throw invalid(call, `the value of ${name}`, value, "Pass text.");
  if (name === "TZ" && hasCompany(scope)) {
    const reason = `${call} can't set TZ for one scope, or one of several running tests: the process has one zone.`;
    throw new MockerError("OVERLAP", name, reason, "Use clock.setZone().");
  }
  if (name === "TZ" && hasCopyOfVariables()) {
    const reason = `${call} can't change the zone: this test has only a copy of the process's variables.`;
    throw new MockerError("UNSUPPORTED", name, reason, "Use clock.setZone().");
  }
  if (userGlobal().process.env !== view) real = userGlobal().process.env;
  // Stores the present value again. If that needs a missing permission, it fails before anything has changed.
  store(name, Object.hasOwn(real, name) ? real[name] : undefined);
  once("followVariables", () => followVariables({ areChanged, view, isShared }));
  const key = keyOf(name);
  if (!touchedVariables.has(key)) touchedVariables.set(key, { name, saved: undefined, sharedIn: new Set() });
  const text = falseFlag(name, value) ?? (value === undefined ? value : String(value));
  scope.set(VARIABLES, new Map(scope.find(VARIABLES)).set(key, text));
  if (hasCompany(scope)) touchedVariables.get(key)?.sharedIn.add(scope.test() ?? scope);
  followTests(refresh);
  refresh();
}
