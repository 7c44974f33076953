import { isObject } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";

/** The members of jsdom's `location` can't be changed. They pass their calls on to this object, whose members can. */
export function objectBehind(object: object, key: PropertyKey): object | undefined {
  const symbol = Object.getOwnPropertySymbols(object).find(({ description }) => description === "impl");
  const behind: unknown = symbol && Reflect.get(object, symbol);
  return isObject(behind) && key in behind ? behind : undefined;
}

/** Defining a method on a web storage stores an item, in jsdom as in the runtimes. happy-dom's take it as a method. */
export function storesDefinitions(object: object): boolean {
  return (
    Object.getPrototypeOf(object)?.constructor?.name === "Storage" &&
    "getItem" in object &&
    !("happyDOM" in userGlobal())
  );
}
