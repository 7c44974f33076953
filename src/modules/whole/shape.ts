import { isCallable, isObject, isPlainObject, tryOrUndefined } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { realOf } from "../../interception/disguise.ts";

export type Members = Map<PropertyKey, Shape>;

/** What is known of an export without running it. A double is made from that. */
export type Shape =
  | { kind: "constant"; value: unknown }
  | { kind: "computed" }
  /** An open one has further members, which aren't known. */
  | { kind: "object"; members: Members; isOpen: boolean }
  | FunctionShape;

export interface FunctionShape {
  kind: "function";
  isAsync: boolean;
  statics: Members;
  /** Those of its instances. */
  methods: Members;
  /** Its source doesn't show all its members, or all those of its instances. */
  isOpen?: boolean;
  hasOpenMethods?: boolean;
  /** A class of the language's own, such as `Error`, stays the real parent. */
  parent: Shape | undefined;
}

export const COMPUTED: Shape = { kind: "computed" };

/** `Object.prototype` or `Function.prototype`, of any realm. */
export const isBase = (prototype: object): boolean =>
  Object.hasOwn(prototype, "isPrototypeOf") ||
  (isCallable(prototype) && !isCallable(Object.getPrototypeOf(prototype)));

export const isAsync = (fn: unknown): boolean =>
  util.types.isAsyncFunction(realOf(fn)) && !util.types.isGeneratorFunction(realOf(fn));

const OF_ANY_FUNCTION: readonly PropertyKey[] = [
  "length",
  "name",
  "prototype",
  "constructor",
  "arguments",
  "caller",
];

/** Deeper than this, what a module exports is mostly state, whose members are made as they are read. */
const DEPTH = 4;

/** The members that an object has or inherits. A getter is run only on a module's own object, where it is an export. */
function membersOf(object: object, depth: number, seen: Map<unknown, Shape>): Members {
  const members: Members = new Map();
  for (let at = object; at && !isBase(at); at = Object.getPrototypeOf(at))
    for (const key of Reflect.ownKeys(at)) {
      const isSkipped = isCallable(at) ? OF_ANY_FUNCTION.includes(key) : key === "constructor";
      if (members.has(key) || isSkipped || key === Symbol.toStringTag) continue;
      const isExport = depth === 0 && at === object && typeof key === "string";
      const descriptor = isExport
        ? { value: tryOrUndefined(() => Reflect.get(at, key)) }
        : Object.getOwnPropertyDescriptor(at, key);
      members.set(
        key,
        descriptor && "value" in descriptor ? shapeOfValue(descriptor.value, depth + 1, seen) : COMPUTED,
      );
    }
  return members;
}

/** The shape of what a module that has loaded exports. */
export function shapeOfValue(given: unknown, depth = 0, seen: Map<unknown, Shape> = new Map()): Shape {
  const value = realOf(given);
  const isData = Array.isArray(value) || util.types.isRegExp(value) || util.types.isDate(value);
  if (!isObject(value) || isData) return { kind: "constant", value };
  if (seen.has(value) || depth > DEPTH) return seen.get(value) ?? COMPUTED;
  const shape: Shape = isCallable(value)
    ? { kind: "function", isAsync: isAsync(value), statics: new Map(), methods: new Map(), parent: undefined }
    : { kind: "object", members: new Map(), isOpen: !isPlainObject(value) || util.types.isProxy(value) };
  seen.set(value, shape);
  const members = membersOf(value, depth, seen);
  if (shape.kind === "object") return Object.assign(shape, { members });
  const { prototype } = value as { prototype?: unknown };
  return Object.assign(shape, {
    statics: members,
    methods: isObject(prototype) ? membersOf(prototype, depth + 1, seen) : new Map(),
  });
}
