import { wrapInRealms } from "../interception/default-globals.ts";
import { GLOBAL } from "../interception/module-objects.ts";
import { locate, wrapAt, wrapperAt } from "../interception/registry.ts";
import { activate } from "./dispatch/dispatch.ts";
import { addHandler, type Handler } from "./handler.ts";

/** Puts a handler on a function, if this runtime has it. */
export function addHandlerAt(module: string, name: string, handler: Handler): void {
  const place = locate(module, name);
  const wrapper =
    place && (wrapperAt(place.owner, place.key) ?? wrapAt(place.owner, place.key, [module, name]));
  if (!wrapper) return;
  if (module === GLOBAL) wrapInRealms(name);
  addHandler(wrapper.target, handler);
  activate(wrapper.target);
}
