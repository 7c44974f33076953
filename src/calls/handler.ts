import { unmocked } from "../core/bypass.ts";
import type { Callable } from "../core/callable.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { revision } from "../core/state.ts";
import type { Dispatch } from "../interception/wrapper.ts";
import { callReal, type Target } from "../interception/wrapper.ts";
import type { Below, Call } from "./call.ts";
import { handlers } from "./shared.ts";

/** What a fake puts between a target's conditions and its real function. */
export interface Handler {
  /** A target has one handler of each name, however many copies of the package ask. */
  readonly name: string;
  /** The state that turns it on. Without one it is always on, for every caller. */
  readonly slot?: Slot<unknown>;
  /** It comes before the other handlers, whenever it was added. */
  readonly isFirst?: boolean;
  /** Whether it may take this call for the user's without asking the stack who made it. */
  skipsCaller?(call: Call): boolean;
  /** For a function that is called in tight loops: answers each call in a scope where nothing else concerns it. */
  direct?(scope: Scope): Dispatch;
  /** How the fake answers this call; undefined leaves it to the next. Both steps run unmocked. */
  answer?(call: Call): Below | undefined;
  /** Watches or adjusts a call on its way to the real function. */
  tap?(call: Call, next: Below): unknown;
}

/** What a `direct` answer returns for a call that needs the full dispatch. */
export const DECLINED: symbol = Symbol.for("internal-mocker.declined");

const NONE: readonly Handler[] = [];
export function addHandler(target: Target, handler: Handler): void {
  const present = handlers.get(target) ?? [];
  if (!present.some(({ name }) => name === handler.name))
    handlers.set(target, handler.isFirst ? [handler, ...present] : [...present, handler]);
  revision.count++;
}

export function handlersOf(target: Target): readonly Handler[] {
  return handlers.get(target) ?? NONE;
}

export const always = (): boolean => true;

export function isOn({ slot }: Handler, scope: Scope): boolean {
  return slot === undefined || scope.find(slot) !== undefined;
}

/** The fake that answers a call, if one does. */
export function fakeFor(
  call: Call,
  among: readonly Handler[] = handlersOf(call.wrapper.target),
): Below | undefined {
  for (const handler of among) {
    const answer = isOn(handler, call.scope) ? handler.answer?.(call) : undefined;
    if (answer) return (given) => unmocked(() => answer(given));
  }
  return undefined;
}

/** Calls the real function, through the taps that are on. */
export function real(call: Call, from = 0): unknown {
  const all = handlersOf(call.wrapper.target);
  for (let index = from; index < all.length; index++) {
    const handler = all[index] as Handler;
    if (handler.tap && isOn(handler, call.scope)) return handler.tap(call, (next) => real(next, index + 1));
  }
  const { wrapper, self, args, callback, newTarget } = call;
  return callReal(wrapper, self, callback ? args.with(-1, marked(callback)) : args, newTarget);
}

/** Puts a frame of ours under a callback. If that is a wrapper, or ends in a call to one, the call is the user's. */
function marked(callback: Callable): Callable {
  return function userCallback(this: unknown, ...values: unknown[]): unknown {
    try {
      return Reflect.apply(callback, this, values);
    } finally {
      // No tail call, which would drop this frame.
    }
  };
}

/** Answers a call as if it had no conditions. */
export function withoutConditions(call: Call): unknown {
  return (unmocked(() => fakeFor(call)) ?? real)(call);
}
