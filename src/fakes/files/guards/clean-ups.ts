import { type Callable, isCallable, isObject } from "../../../core/callable.ts";
import { callScope } from "../../../core/running.ts";
import { runIn, type Scope } from "../../../core/scope.ts";
import { bypass } from "../../../core/state.ts";
import { hookAt } from "../../../interception/registry.ts";
import { isUnderOverlay } from "../state.ts";

const ENDINGS = /^(exit|beforeExit|after[Ee]xit|unload|beforeunload|SIG[A-Z]+)$/;

/** Each listener's stand-in, and each stand-in itself. */
const standIns: WeakMap<object, Callable> = new WeakMap();

/** Where each listener was last added. */
const scopes: WeakMap<object, Scope> = new WeakMap();

function inPresentScope(listener: Callable): Callable {
  const scope = callScope();
  // `once` calls `on`, with a function that wraps our stand-in.
  const isOurs = [listener, Reflect.get(listener, "listener")].some((fn) => fn && standIns.get(fn) === fn);
  if (isOurs || bypass.depth > 0 || !isUnderOverlay(scope)) return listener;
  const standIn: Callable =
    standIns.get(listener) ??
    function (this: unknown, ...args: unknown[]): unknown {
      return runIn(scopes.get(listener) as Scope, () => Reflect.apply(listener, this, args));
    };
  scopes.set(listener, scope);
  standIns.set(listener, standIn).set(standIn, standIn);
  return standIn;
}

function bindListeners(owner: object, adders: string, removers: string): void {
  const isEnding = ([event, listener]: unknown[]): boolean =>
    typeof event === "string" && ENDINGS.test(event) && isCallable(listener);
  for (const key of adders.split(" "))
    hookAt(owner, key, (real, self, args) => {
      if (!isEnding(args)) return Reflect.apply(real, self, args);
      followSignalExit();
      return Reflect.apply(real, self, args.with(1, inPresentScope(args[1] as Callable)));
    });
  for (const key of removers.split(" "))
    hookAt(owner, key, (real, self, args) => {
      // The listener may have been added inside an overlay or outside one.
      const standIn = isEnding(args) ? standIns.get(args[1] as Callable) : undefined;
      if (standIn && standIn !== args[1]) Reflect.apply(real, self, args.with(1, standIn));
      return Reflect.apply(real, self, args);
    });
}

const followed: WeakSet<object> = new WeakSet();

/**
 * The package signal-exit keeps its handlers in a list of its own, which all its copies find by these undocumented
 * names. It adds listeners for signals before its first handler, which tells of a copy that loads late.
 */
export function followSignalExit(): void {
  const lists = [
    Reflect.get(globalThis, Symbol.for("signal-exit emitter")),
    Reflect.get(process, "__signal_exit_emitter__"),
  ];
  for (const list of lists.filter((each) => isObject(each) && !followed.has(each))) {
    followed.add(list);
    bindListeners(list, "on", "removeListener");
  }
}

/** A clean-up that is added under an overlay runs under it, though the process ends in no test. */
export function keepCleanUpsInScope(): void {
  bindListeners(process, "on addListener once prependListener prependOnceListener", "off removeListener");
  if (globalThis instanceof EventTarget && "onunload" in globalThis)
    bindListeners(EventTarget.prototype, "addEventListener", "removeEventListener");
}
