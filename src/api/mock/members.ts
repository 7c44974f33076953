import { type Callable, isCallable, tryOrUndefined } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { didYouMean } from "../../core/wording.ts";
import { realOf } from "../../interception/disguise.ts";
import { allKeys } from "../../interception/lookup.ts";
import { isFixed, NO_MODULE } from "../../interception/registry.ts";
import { originals } from "../../interception/shared.ts";
import { callReal, Target, type Wrapper } from "../../interception/wrapper.ts";
import { memberHandles } from "../shared.ts";
import { isRuntimes } from "./globals.ts";
import { asHandle } from "./handle.ts";
import { objectBehind, storesDefinitions } from "./jsdom.ts";
import { marks } from "./marks.ts";
import type { Patch } from "./patches.ts";
import { accessorsOf, descriptorOf, isLaid, type Layer, layAccessors, layValue, lift } from "./properties.ts";

export type MemberKind = "method" | "get" | "set";

/** A member, as the test has named it. */
interface Member {
  readonly object: object;
  readonly key: PropertyKey;
  readonly kind: MemberKind;
  /** As messages show it. */
  readonly name: string;
}

function nameOf(object: object, key: PropertyKey): string {
  const className = tryOrUndefined(() => Object.getPrototypeOf(object)?.constructor?.name);
  const ownClass: unknown = Object.getOwnPropertyDescriptor(object, "constructor")?.value;
  let owner: unknown = descriptorOf(object, Symbol.toStringTag)?.value ?? className;
  if (isCallable(object)) owner = object.name;
  else if (isCallable(ownClass)) owner = `${ownClass.name}.prototype`;
  return `${typeof owner === "string" && owner !== "Object" && owner !== "" ? owner : "object"}.${String(key)}`;
}

function unchangeable({ object, key, kind, name }: Member): MockerError {
  const isInherited = !Object.hasOwn(object, key) && descriptorOf(object, key) !== undefined;
  const why = Object.isFrozen(object) ? "its object is frozen" : "its object doesn't let it be replaced";
  const rest = `${typeof key === "string" ? JSON.stringify(key) : String(key)}${kind === "method" ? "" : `, "${kind}"`}`;
  const remedy = isInherited
    ? `Mock it on the prototype that has it: mock(Object.getPrototypeOf(object), ${rest}).`
    : "Give the code under test another object, such as a copy with mock.fn() in that place. If it imports the object, use modules.override() or mock.module().";
  return new MockerError("UNSUPPORTED", name, `${name} can't be mocked: ${why}.`, remedy);
}

/** Throws unless the object has such a member. */
function checkMember({ object, key, kind, name }: Member): void {
  const found = descriptorOf(object, key);
  if (!found && Reflect.get(object, key) === undefined) {
    const near = typeof key === "string" ? didYouMean(key, allKeys(object)) : undefined;
    const remedy = near ?? "Check the key. To add a member, assign mock.fn() to it.";
    throw new MockerError("UNKNOWN_FUNCTION", name, `${name} doesn't exist.`, remedy);
  }
  if (kind === "method" ? isCallable(Reflect.get(object, key)) : accessorsOf(object, key)[kind]) return;
  const [reason, remedy] = {
    method: [
      "is not a function",
      `To mock its value, use mock(object, ${JSON.stringify(String(key))}, "get").`,
    ],
    get: ["has no getter", 'Mock its setter, with "set".'],
    set: ["has no setter", 'Mock its value, with "get".'],
  }[kind] as [string, string];
  throw new MockerError("NOT_A_FUNCTION", name, `${name} ${reason}.`, remedy);
}

/** The object on which a member is replaced. */
function ownerOf({ object, key }: Member): object {
  if (storesDefinitions(object)) return Object.getPrototypeOf(object);
  const isStuck = isFixed(Object.getOwnPropertyDescriptor(object, key));
  return (isStuck && objectBehind(object, key)) || object;
}

/** The function that takes the member's place. It inherits the properties of the real one. */
function standInFor(
  { object, key, kind }: Member,
  owner: object,
  target: Target,
  original: Callable,
): Callable {
  // Objects that share a prototype share what is put on it.
  const isForOne = owner === Object.getPrototypeOf(object);
  function standIn(this: unknown, ...args: unknown[]): unknown {
    const isOthers = isForOne && this !== object;
    const dispatch = (!isOthers && target.dispatch) || callReal;
    return dispatch(wrapper, this, args, new.target as Callable | undefined);
  }
  const reach = isRuntimes(object) ? "shared" : "stub";
  // Dispatch reads `owner[key]` to see whether a spy has replaced the stand-in. That read must not run a getter.
  const place = kind === "method" ? owner : { [String(key)]: standIn };
  const wrapper: Wrapper = { target, original, standIn, owner: place, key: key as string, reach };
  target.original = original;
  Object.setPrototypeOf(standIn, original);
  standIn.prototype = original.prototype;
  for (const each of ["name", "length"] as const)
    Object.defineProperty(standIn, each, { value: original[each] });
  originals.set(standIn, realOf(original));
  return standIn;
}

function createHandle(member: Member): Callable {
  const { object, key, kind, name } = member;
  const owner = ownerOf(member);
  const target = new Target(NO_MODULE, kind === "method" ? name : `${kind} ${name}`);
  let layer: Layer | undefined;
  let last: { original: unknown; standIn: Callable } | undefined;

  // The program may have assigned another function since the last time.
  const standInOf = (original: Callable): Callable => {
    if (!last || (last.original !== original && last.standIn !== original))
      last = { original, standIn: asHandle(standInFor(member, owner, target, original), { target, patch }) };
    return last.standIn;
  };
  const present = (): Callable =>
    (kind === "method" ? Reflect.get(owner, key) : accessorsOf(owner, key)[kind]) as Callable;
  const lay = (): Layer | undefined => {
    checkMember(member);
    const before = kind === "method" ? present() : accessorsOf(owner, key);
    if (isCallable(before)) return layValue(owner, key, before, standInOf(before));
    return layAccessors(owner, key, before, {
      ...before,
      [kind]: standInOf(before[kind as "get"] as Callable),
    });
  };
  const patch: Patch = {
    put(): void {
      if (layer && isLaid(owner, key, layer)) layer.isOver = false;
      else {
        if (layer) lift(owner, key, layer);
        layer = lay();
      }
      if (!layer) throw unchangeable(member);
      shown?.put();
    },
    remove(): void {
      if (layer) lift(owner, key, layer);
      shown?.remove();
    },
  };
  const handle = standInOf(present());
  // Where the member was replaced behind the object, as with jsdom's `location`, a test still gives matchers the object's own
  // function.
  const front: unknown = kind === "method" && Reflect.get(object, key);
  const shown = isCallable(front) && front !== present() ? marks(front, handle) : undefined;
  return handle;
}

/** The handle of a member that is mocked on its object. It changes nothing until a scope uses it. */
export function memberHandle(object: object, key: PropertyKey, kind: MemberKind): Callable {
  const known = memberHandles.get(object) ?? new Map<PropertyKey, Record<string, Callable>>();
  const handles = known.get(key) ?? {};
  if (handles[kind]) return handles[kind];
  const member = { object, key, kind, name: nameOf(object, key) };
  checkMember(member);
  handles[kind] = createHandle(member);
  memberHandles.set(object, known.set(key, handles));
  return handles[kind];
}
