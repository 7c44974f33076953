import { type Callable, isCallable } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";
import type { MakeDoubles } from "../../modules/state.ts";
import { COMPUTED, type FunctionShape, type Members, type Shape } from "../../modules/whole/shape.ts";
import { subjects } from "../shared.ts";
import { addMethods, anyDouble, createDouble, ITERATORS, withAnyMembers } from "./doubles.ts";

/** The doubles that have been made for one module, so that a value with two names stays one. */
type Made = Map<Shape, unknown>;

function addMembers(owner: object, members: Members, prefix: string, made: Made, enumerable = true): void {
  for (const [key, shape] of members) {
    // A handle keeps its own members.
    if (subjects.has(owner) && Object.hasOwn(owner, key) && key !== "name" && key !== "length") continue;
    const name = prefix + String(key);
    const value = ITERATORS.has(key)
      ? createDouble({ name, home: undefined, implementation: ITERATORS.get(key) })
      : doubleOf(shape, name, made);
    const isShown = enumerable && key !== "__esModule";
    Object.defineProperty(owner, key, { value, enumerable: isShown, writable: true, configurable: true });
  }
}

function inherit(double: Callable, parent: Shape, name: string, made: Made): void {
  const above = doubleOf(parent, `${name} parent`, made);
  if (parent.kind === "computed" || !isCallable(above)) {
    Object.setPrototypeOf(double.prototype, withAnyMembers(new (userGlobal().Object)(), name, undefined));
    return;
  }
  Object.setPrototypeOf(double.prototype, above.prototype);
  if (parent.kind === "function") Object.setPrototypeOf(double, above);
  else if (!(above.prototype instanceof userGlobal().Error || above === (userGlobal().Error as unknown)))
    addMethods(double.prototype, above.prototype, name, undefined);
}

function functionOf(shape: FunctionShape, name: string, made: Made): Callable {
  const double = createDouble({ name, home: undefined, isAsync: shape.isAsync });
  const shown = shape.isOpen ? withAnyMembers(double, name, undefined) : double;
  made.set(shape, shown);
  addMembers(double, shape.statics, `${name}.`, made);
  addMembers(double.prototype, shape.methods, `${name}.prototype.`, made, false);
  if (shape.parent) inherit(double, shape.parent, name, made);
  else if (shape.hasOpenMethods) inherit(double, COMPUTED, name, made);
  return shown;
}

function doubleOf(shape: Shape, name: string, made: Made, separator = "."): unknown {
  if (shape.kind === "constant") return shape.value;
  if (shape.kind === "computed") return anyDouble(name, undefined);
  if (made.has(shape)) return made.get(shape);
  if (shape.kind === "function") return functionOf(shape, name, made);
  const object = new (userGlobal().Object)();
  made.set(shape, shape.isOpen ? withAnyMembers(object, name, undefined) : object);
  addMembers(object, shape.members, name + separator, made);
  return made.get(shape);
}

/** The double of a whole module. It belongs to no one test, so each has its own answers and calls. */
export const makeDoubles: MakeDoubles = (shape, name) => doubleOf(shape, name, new Map(), " ");
