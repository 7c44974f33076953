import { type Callable, isCallable } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { host } from "../../core/host.ts";
import { userGlobal } from "../../core/realm.ts";
import { wrapDom } from "../../interception/dom.ts";
import { addressOf, isCovered, wrapperFor } from "../../interception/lookup.ts";
import { GLOBAL, hasStub } from "../../interception/module-objects.ts";
import { wrapOutput } from "../../interception/output.ts";
import { isBuiltin, label, wrapperAt } from "../../interception/registry.ts";
import { byOriginal, registry, wrappers } from "../../interception/shared.ts";
import type { Wrapper } from "../../interception/wrapper.ts";
import { wrapperOf } from "../../modules/exports/export-wrapper.ts";
import { behindFollower } from "../../modules/exports/followers.ts";
import { reals } from "../../modules/shared.ts";
import { targetOf } from "../prepare.ts";
import { handles, subjects } from "../shared.ts";
import {
  checkExport,
  doubleBehind,
  type Exported,
  explainUnwrapped,
  exportFor,
  isPlaceOf,
} from "./exports.ts";
import { globalNameOf } from "./globals.ts";
import { asHandle, forwarding } from "./handle.ts";
import { marks } from "./marks.ts";
import { type MemberKind, memberHandle } from "./members.ts";
import type { Subject } from "./subject.ts";

/** The handle of a function that has a target of its own: a built-in, a global or an export. */
function handleOf(
  fn: Callable,
  subject: Subject,
  standIn = wrappers.has(fn) ? fn : (byOriginal.get(fn)?.standIn ?? fn),
): Callable {
  const known = handles.get(fn);
  if (known && subjects.get(known)?.target === subject.target) return known;
  const handle = forwarding(standIn);
  handles.set(fn, asHandle(handle, { ...subject, patch: marks(fn, handle) }));
  return handle;
}

function builtinHandle(given: Callable, { target, owner, key }: Wrapper): Callable {
  // On Bun, an importer may have a function of its own in front of the wrapper.
  const fn = wrappers.get(given)?.standIn ?? given;
  const { module, name } = target;
  host(label(target)).checkReach?.(module, name, [], true);
  return handleOf(fn, { target, address: { module, name, owner, key } });
}

function globalHandle(fn: Callable, name: string): Callable {
  try {
    const target = targetOf(GLOBAL, name);
    const address = addressOf(GLOBAL, name);
    const present: unknown = Reflect.get(address.owner, address.key);
    return handleOf(wrappers.get(present as object)?.original === fn ? (present as Callable) : fn, {
      target,
      address,
    });
  } catch (error) {
    if (!(error instanceof MockerError) || !["NOT_DECLARED", "UNSUPPORTED"].includes(error.code)) throw error;
    const keys = name.split(".");
    const key = JSON.stringify(keys.pop());
    const remedy = `For the callers that look it up each time, use mock(${keys.join(".") || GLOBAL}, ${key}).`;
    throw new MockerError(error.code, error.target, error.reason, remedy);
  }
}

/** The handle of a function of a package or a project file. */
function exportHandle(fn: Callable, exported: Exported): Callable {
  const { target } = exported;
  checkExport(exported);
  const real = reals.get(fn) ?? (fn === target.replacement ? (target.original ?? fn) : fn);
  // A member that is defined on a wrapper ends up on the real function, since the wrapper is a proxy.
  return handleOf(target.replacement ?? real, { target }, wrapperOf(target, real));
}

function notShared({ name }: Callable): MockerError {
  const key = String(name).replace(/^(bound )+/, "");
  const object = explainUnwrapped(key) ?? "object";
  return new MockerError(
    "INVALID_ARGUMENT",
    key || "mock",
    `mock() can't reach the callers of ${key ? `the function ${key}` : "this function"}: it is no built-in, no global, and no export that a test file gives to mock() by its imported name.`,
    `For an object's method, use mock(${object}, ${key ? JSON.stringify(key) : "key"}). For a function to pass to the code under test, use mock.fn().`,
  );
}

/** The handle that `mock(fn)` gives. */
export function functionHandle(fn: Callable): Callable {
  const known = subjects.has(fn) ? fn : doubleBehind(fn);
  if (known) return known;
  wrapDom();
  const wrapper = wrappers.get(fn) ?? byOriginal.get(fn);
  if (wrapper && isBuiltin(wrapper.target.module)) return builtinHandle(fn, wrapper);
  const exported = exportFor(fn);
  if (exported) return exportHandle(fn, exported);
  const name = globalNameOf(fn);
  if (name) return globalHandle(fn, name);
  throw notShared(fn);
}

/**
 * The wrapper of the built-in at `object[key]`. Undefined if the object isn't the built-in's own, and only has a copy of the
 * function.
 */
function builtinAt(object: object, key: string): Wrapper | undefined {
  if (object === userGlobal().console) wrapOutput(GLOBAL, `console.${key}`);
  if (key === "write" && (object === process.stdout || object === process.stderr))
    wrapOutput(GLOBAL, "stdout.write");
  const wrapper = wrapperAt(object, key);
  const isItsPlace =
    registry.places.get(object)?.has(key) || wrapper?.owner === object || isModuleView(object, wrapper);
  if (!wrapper || !isItsPlace || !isBuiltin(wrapper.target.module)) return undefined;
  const address = { module: wrapper.target.module, name: wrapper.target.name, owner: object, key };
  const front = wrapperFor(address);
  // A spy or a runner's fake timers may have replaced it. Then the replacement is the function to mock.
  return isCovered(address) ? undefined : front;
}

/** Whether an object is the namespace of a built-in, or what a compiler or a runner gives in its place. */
function isModuleView(object: object, wrapper: Wrapper | undefined): boolean {
  if (!wrapper || !hasStub(wrapper.target.module)) return false;
  return Object.hasOwn(object, "default") || Object.keys(wrapper.owner).every((key) => key in object);
}

/** The handle that `mock(object, key)` gives. */
export function propertyHandle(object: object, key: PropertyKey, kind: MemberKind): Callable {
  if (kind !== "method") return memberHandle(object, key, kind);
  wrapDom();
  const builtin = typeof key === "string" ? builtinAt(object, key) : undefined;
  const value = behindFollower(Reflect.get(object, key));
  if (!isCallable(value)) return memberHandle(object, key, kind);
  if (builtin) return builtinHandle(value, builtin);
  const double = doubleBehind(value);
  if (double) return double;
  const exported = exportFor(value);
  return exported && isPlaceOf(exported, object, key)
    ? exportHandle(value, exported)
    : memberHandle(object, key, kind);
}
