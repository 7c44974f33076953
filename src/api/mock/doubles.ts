import type { Below } from "../../calls/call.ts";
import { routingOf } from "../../calls/dispatch/routing.ts";
import { addHandler } from "../../calls/handler.ts";
import { remocked, unmocked } from "../../core/bypass.ts";
import { type Callable, isCallable } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";
import { callScope } from "../../core/running.ts";
import { runIn, type Scope } from "../../core/scope.ts";
import { bypass } from "../../core/state.ts";
import { NO_MODULE } from "../../interception/registry.ts";
import { type Dispatch, Target, type Wrapper } from "../../interception/wrapper.ts";
import { isAsync, isBase } from "../../modules/whole/shape.ts";
import { subjects } from "../shared.ts";
import { asHandle } from "./handle.ts";
import { needsNew, nothing, resolving, runImplementation } from "./implementation.ts";
import { type Subject, scopeFor, use } from "./subject.ts";

/** The scope that a double belongs to, if it is made now. One that a suite makes belongs to each of its tests. */
export function presentHome(): Scope | undefined {
  const scope = callScope();
  return scope.kind === "test" || scope.kind === "scope" ? scope : undefined;
}

/** A double has nothing real behind it, so it answers inside `MockerState.real` too. */
function outsideReal(scope: Scope): Scope {
  return scope.kind === "real" && scope.parent ? outsideReal(scope.parent) : scope;
}

function callDouble(subject: Subject, ...call: Parameters<Dispatch>): unknown {
  // A fake may be calling back, from inside code of ours.
  if (bypass.depth > 0) return remocked(() => callDouble(subject, ...call));
  const present = callScope();
  const scope = scopeFor(subject, outsideReal(present));
  if (!routingOf(scope, subject.target).isRecorded) unmocked(() => use(scope, subject));
  const dispatch = subject.target.dispatch as Dispatch;
  return scope === present ? dispatch(...call) : runIn(scope, () => dispatch(...call));
}

export interface DoubleParts {
  /** As messages and the timeline show it. */
  name: string;
  home: Scope | undefined;
  implementation?: Callable | undefined;
  /** It stands for an `async` function, and gives a promise while it has no answer. */
  isAsync?: boolean;
}

/** A function that is its own handle. */
export function createDouble({ name, home, implementation, ...parts }: DoubleParts): Callable {
  const target = new Target(NO_MODULE, name);
  const subject: Subject = { target, double: { home, implementation } };
  const original = implementation ?? (parts.isAsync ? resolving(undefined) : nothing);
  // `answers` resolves its value for a function that is async.
  target.original = parts.isAsync ? async (): Promise<void> => {} : implementation;
  const unanswered: Below = (call) => remocked(() => runImplementation(call, original));
  addHandler(target, { name: "double", answer: () => unanswered });
  function standIn(this: unknown, ...args: unknown[]): unknown {
    return callDouble(subject, wrapper, this, args, new.target as Callable | undefined);
  }
  const wrapper: Wrapper = {
    target,
    original,
    standIn,
    owner: { name: standIn },
    key: "name",
    reach: "stub",
  };
  const global = userGlobal();
  Object.setPrototypeOf(standIn, global.Function.prototype);
  standIn.prototype =
    implementation && needsNew(implementation)
      ? implementation.prototype
      : Object.create(global.Object.prototype, {
          constructor: { value: standIn, writable: true, configurable: true },
        });
  Object.defineProperty(standIn, "name", { value: name.split(/[. ]/).at(-1) });
  Object.defineProperty(standIn, "length", { value: implementation?.length ?? 0 });
  return asHandle(standIn, subject);
}

/** Matchers and printers iterate what they can, so these give no items in place of `undefined`. */
export const ITERATORS: ReadonlyMap<PropertyKey, Callable> = new Map<PropertyKey, Callable>([
  [Symbol.iterator, function* (): Generator {}],
  [Symbol.asyncIterator, async function* (): AsyncGenerator {}],
]);

/** Gives `double` a handle for each method that `real` has or inherits. Its accessors give `undefined`, since no real code may run. */
export function addMethods(double: object, real: object, name: string, home: Scope | undefined): void {
  for (let at = real; at && !isBase(at); at = Object.getPrototypeOf(at))
    for (const key of Reflect.ownKeys(at)) {
      const descriptor = Object.getOwnPropertyDescriptor(at, key) as PropertyDescriptor;
      const isMethod = isCallable(descriptor.value);
      if (key === "constructor" || Object.hasOwn(double, key) || (!isMethod && "value" in descriptor))
        continue;
      const value = isMethod
        ? createDouble({
            name: `${name}.${String(key)}`,
            home,
            implementation: ITERATORS.get(key),
            isAsync: isAsync(descriptor.value),
          })
        : undefined;
      Object.defineProperty(double, key, { value, writable: true, configurable: true });
    }
}

/** What `await`, matchers and printers read to find out what kind of value they have. */
const PROBES: ReadonlySet<string> = new Set(
  "then asymmetricMatch $$typeof toJSON nodeType tagName hasAttribute inspect __esModule _isMockFunction".split(
    " ",
  ),
);

/** A view of `base` whose missing members are made as they are read. Each is a double, and such a view too. */
export function withAnyMembers<T extends object>(base: T, name: string, home: Scope | undefined): T {
  // Jest takes a function that has `calls.all` for a spy of Jasmine's.
  const isProbe = (key: string): boolean =>
    PROBES.has(key) || key.startsWith("@@") || (key === "all" && name.endsWith(".calls"));
  const view = new Proxy(base, {
    get(_, key, receiver): unknown {
      if (typeof key === "string" && !(key in base) && !isProbe(key)) {
        const value = unmocked(() => anyDouble(`${name}.${key}`, home));
        Reflect.defineProperty(base, key, { value, writable: true, configurable: true });
      }
      return Reflect.get(base, key, receiver);
    },
  });
  const subject = subjects.get(base);
  if (subject) subjects.set(view, subject);
  return view;
}

/** A double that can be called, and has any member. */
export function anyDouble(name: string, home: Scope | undefined): Callable {
  return withAnyMembers(createDouble({ name, home }), name, home);
}
