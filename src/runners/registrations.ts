import { type Callable, isCallable, isObject } from "../core/callable.ts";
import { callScope } from "../core/running.ts";
import { contextScope, type Scope } from "../core/scope.ts";
import { fileOf, toFrames } from "../core/stack.ts";
import { soon } from "../core/turn.ts";
import type { Hook } from "../interception/disguise.ts";
import { callFrom, isRuntimeSite, userSite } from "./call-site.ts";
import { likeUsers, withBody } from "./lifetime.ts";
import { noteFacts, observer } from "./observer.ts";

// The runtimes' own runners show no list of their tests. So an observer's choice is made as each one is registered.

/** The registrations that are held back to be made in reverse, by the suite that they are for. */
const held: Map<Scope, (() => void)[]> = new Map();

function release(suite: Scope): void {
  const all = held.get(suite) ?? [];
  held.delete(suite);
  for (const register of all.reverse()) register();
}

function holdBack(suite: Scope, register: () => unknown): Promise<unknown> {
  if (!held.has(suite)) {
    held.set(suite, []);
    soon(() => release(suite));
  }
  return new Promise((resolve) => held.get(suite)?.push(() => resolve(register())));
}

function titleOf(args: readonly unknown[]): string | undefined {
  const names = args.map((arg) => (isObject(arg) || isCallable(arg) ? arg.name : arg));
  return names.find((name): name is string => typeof name === "string" && name !== "");
}

const MAY_FAIL = /^(todo|todoIf|expectFailure|failing|failingIf|fails)$/;

/** Puts a function that registers tests or suites under the observer. `modifiers` are as in `test.failing.each`. */
export function observing(kind: "test" | "suite", hook: Hook, modifiers: readonly string[] = []): Hook {
  return (real, self, args, standIn) => {
    const present = observer();
    const site = present && userSite(standIn);
    if (!present || !site || isRuntimeSite(site)) return hook(real, self, args, standIn);
    const owner = contextScope();
    const isInTest = owner.test() !== undefined;
    // The title of a table's tests is only a pattern.
    const title = modifiers.some((key) => key === "each" || key === "for") ? undefined : titleOf(args);
    if (kind === "test" && !isInTest && !present.keeps(owner, title)) return Promise.resolve();
    const facts = {
      line: toFrames([site])[0]?.line,
      ...((modifiers.some((key) => MAY_FAIL.test(key)) ||
        args.some((arg) => isObject(arg) && (arg.todo || arg.expectFailure))) && { mayFail: true }),
    };
    const wrap = (fn: Callable): Callable =>
      likeUsers(fn, (inner, given) => {
        const scope = kind === "test" ? callScope() : contextScope();
        noteFacts(scope, facts);
        try {
          return Reflect.apply(fn, inner, given);
        } finally {
          release(scope);
        }
      });
    const register = (): unknown => hook(real, self, withBody(args, wrap), standIn);
    if (!present.isReversed || isInTest) return register();
    return holdBack(owner, () => callFrom(fileOf(site), site, register, undefined, []));
  };
}
