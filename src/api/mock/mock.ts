import { unmocked } from "../../core/bypass.ts";
import { type Callable, type Fixed, isCallable, isObject, isOfClass } from "../../core/callable.ts";
import { change } from "../../core/change.ts";
import { MockerError } from "../../core/error.ts";
import { host } from "../../core/host.ts";
import { userGlobal } from "../../core/realm.ts";
import type { Scope } from "../../core/scope.ts";
import { checkOptions, invalid } from "../../core/wording.ts";
import { normaliseModule } from "../../interception/lookup.ts";
import { isBuiltin, label } from "../../interception/registry.ts";
import { behindFollower } from "../../modules/exports/followers.ts";
import { isBuiltinName } from "../../modules/naming/names.ts";
import { checkOwnCalls, setOwnCalls } from "../../modules/own-calls/wrapper.ts";
import { declarationOf } from "../../modules/targets.ts";
import { replaceModule } from "../../modules/whole/replacement.ts";
import { subjects } from "../shared.ts";
import { replaceBuiltin } from "./builtin-modules.ts";
import { addMethods, createDouble, presentHome, withAnyMembers } from "./doubles.ts";
import { functionHandle, propertyHandle } from "./functions.ts";
import { type Subject, use } from "./subject.ts";
import type {
  DeepInstance,
  MethodKey,
  Mockable,
  MockHandle,
  MockInstance,
  UntypedFunction,
} from "./types.ts";

export interface MockOptions {
  /** Also answer the calls that the function's own module makes. */
  ownCalls?: boolean;
}

interface MockFunction {
  /** The handle of an import, a built-in or a global. Its calls are traced, and real until it is told what to answer. */
  <F extends Mockable>(fn: F, options?: MockOptions): MockHandle<F>;
  /** The handle of an object's method. */
  <T extends object, Key extends MethodKey<T>>(
    object: T,
    key: Key,
    options?: MockOptions,
  ): MockHandle<NonNullable<T[Key]>>;
  /** The handle of a property's getter. The property may be a plain value. */
  <T extends object, Key extends keyof T>(object: T, key: Key, accessor: "get"): MockHandle<() => T[Key]>;
  /** The handle of a property's setter. */
  <T extends object, Key extends keyof T>(
    object: T,
    key: Key,
    accessor: "set",
  ): MockHandle<(value: T[Key]) => void>;

  /**
   * A free-standing function that is its own handle.
   *
   * ```ts
   * import assert from "node:assert";
   * import { mock } from "internal-mocker";
   *
   * const double = mock.fn((n) => n * 2);
   * assert.deepEqual([1, 2].map((n) => double(n)), [2, 4]);
   * assert.deepEqual(double.mock.calls, [[1], [2]]);
   * ```
   */
  fn<F extends Mockable = UntypedFunction>(implementation?: F): MockHandle<F>;

  /**
   * An instance whose constructor never ran, and whose methods are handles. Its fields come from `values`.
   *
   * ```ts
   * import assert from "node:assert";
   * import { Socket } from "node:net";
   * import { mock } from "internal-mocker";
   *
   * const socket = mock.instance(Socket, { remotePort: 80 });
   * socket.write.mockReturnValue(true);
   * assert.deepEqual([socket instanceof Socket, socket.write("x"), socket.remotePort], [true, true, 80]);
   * ```
   */
  instance<T extends object>(
    type: abstract new (...args: never[]) => T,
    values?: Partial<Fixed<T>>,
  ): MockInstance<T>;
  /** The same for a class whose constructor is private. */
  instance<T extends object>(
    type: NewableFunction & { prototype: T },
    values?: Partial<Fixed<T>>,
  ): MockInstance<T>;
  /** An object of a type that has no class. Its members are made as they are read. */
  instance<T extends object>(values?: Partial<Fixed<T>>): DeepInstance<T>;

  /**
   * Replaces a whole module, named as this file would import it. With no factory, its functions and classes become handles.
   *
   * ```ts
   * import assert from "node:assert";
   * import { execSync } from "node:child_process";
   * import { mock } from "internal-mocker";
   *
   * mock.module("node:child_process");
   * assert.equal(execSync("deploy"), undefined);
   * ```
   */
  module(specifier: string, factory?: () => object): void;
}

function isKey(value: unknown): value is PropertyKey {
  return ["string", "symbol", "number"].includes(typeof value);
}

function readOwnCalls(options: unknown = {}): boolean | undefined {
  checkOptions("mock", options, ["ownCalls"]);
  const { ownCalls } = options as MockOptions;
  if (ownCalls !== undefined && typeof ownCalls !== "boolean")
    throw invalid("mock", "ownCalls", ownCalls, "Pass true or false.");
  return ownCalls;
}

/** The handle that the arguments of `mock` name, and its options. */
function findHandle(first: unknown, second: unknown, third: unknown): [handle: Callable, options: unknown] {
  if (isCallable(first) && !isKey(second)) return [functionHandle(first), second];
  if (!isObject(first))
    throw invalid(
      "mock",
      "the target",
      first,
      "Pass a function, or an object and a key. For a whole module, use mock.module().",
    );
  if (!isKey(second))
    throw invalid("mock", "the key", second, 'Name a member of the object: mock(object, "key").');
  const key = typeof second === "number" ? String(second) : second;
  if (typeof third !== "string") return [propertyHandle(first, key, "method"), third];
  if (third !== "get" && third !== "set")
    throw invalid("mock", "the accessor", third, 'Pass "get" or "set", or nothing for a method.');
  return [propertyHandle(first, key, third), undefined];
}

/** Only an export needs this. A double has no module that runs, and a method's own calls already go through its object. */
function askOwnCalls(scope: Scope, { target }: Subject, isOn: boolean): void {
  if (isOn && isBuiltin(target.module)) {
    const reason = `A mock of ${label(target)} can't answer the runtime's own calls.`;
    throw new MockerError(
      "UNSUPPORTED",
      label(target),
      reason,
      "Leave out ownCalls, and mock the function that your code calls.",
    );
  }
  const declared = declarationOf(target);
  if (!declared) return;
  if (isOn && !declared.substitute) checkOwnCalls(declared, target);
  setOwnCalls(scope, target, isOn);
}

function mockFunction(first: unknown, second?: unknown, third?: unknown): Callable {
  return change("mock", (scope) => {
    host("The target of mock()");
    const [handle, options] = findHandle(behindFollower(first), second, third);
    const subject = subjects.get(handle) as Subject;
    const ownCalls = readOwnCalls(options);
    if (ownCalls !== undefined) askOwnCalls(scope, subject, ownCalls);
    if (!subject.double) use(scope, subject);
    return handle;
  });
}

function mockModule(specifier: unknown, factory?: unknown): void {
  const call = "mock.module";
  host(call);
  if (typeof specifier !== "string" || specifier === "")
    throw invalid(call, "the specifier", specifier, "Pass it as an import has it.");
  if (factory !== undefined && !isCallable(factory))
    throw invalid(call, "the factory", factory, "Pass a function that returns the exports, or nothing.");
  const given = factory?.();
  if (factory && (!isObject(given) || isOfClass(given, "Promise")))
    throw invalid(
      call,
      "what the factory returns",
      given,
      "Return the exports at once, as an object or a function. Await what they need before this line.",
    );
  change(call, (scope) => {
    if (isBuiltinName(specifier))
      replaceBuiltin(scope, normaliseModule(specifier), given as object | undefined);
    else replaceModule(scope, specifier, given as object | undefined);
  });
}

function fn(implementation?: unknown): Callable {
  host("mock.fn");
  if (implementation !== undefined && !isCallable(implementation))
    throw invalid("mock.fn", "the implementation", implementation, "Pass a function, or nothing.");
  return unmocked(() => createDouble({ name: "mock.fn", home: presentHome(), implementation }));
}

function instance(first?: unknown, second?: unknown): object {
  const call = "mock.instance";
  host(call);
  const values = (isCallable(first) ? second : (first ?? second)) ?? {};
  if (!isObject(values))
    throw invalid(call, "the values", values, "Pass a class, an object with values, or both.");
  if (isCallable(first) && !isObject(first.prototype))
    throw invalid(call, "the class", first, "Pass a class, or only a type.");
  return unmocked(() => {
    const prototype: object = isCallable(first) ? first.prototype : userGlobal().Object.prototype;
    const double: object = Object.create(prototype, Object.getOwnPropertyDescriptors(values));
    if (!isCallable(first)) return withAnyMembers(double, call, presentHome());
    addMethods(double, prototype, first.name || "object", presentHome());
    return double;
  });
}

/**
 * Mocks an import, a built-in, a global or an object's member for the present test, and gives its handle.
 *
 * ```ts
 * import assert from "node:assert";
 * import { readFileSync } from "node:fs";
 * import { mock } from "internal-mocker";
 *
 * const read = mock(readFileSync).whenCalledWith("/etc/app.json").mockReturnValue("{}");
 * assert.equal(readFileSync("/etc/app.json", "utf8"), "{}");
 * assert.deepEqual(read.mock.calls, [["/etc/app.json", "utf8"]]);
 * ```
 */
export const mock = Object.assign(mockFunction, {
  fn,
  instance,
  module: mockModule,
}) as unknown as MockFunction;
