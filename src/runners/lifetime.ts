import { unmocked } from "../core/bypass.ts";
import { type Callable, isCallable, isThenable } from "../core/callable.ts";
import { runIn, Scope, tree } from "../core/scope.ts";
import { checkTest } from "./ending.ts";

/** How to end each step that is under way in a scope, for when the runner gives up on it. */
const releases: WeakMap<Scope, Set<() => void>> = new WeakMap();

function setRunning(scope: Scope): void {
  const { parent } = scope;
  if (!parent) {
    tree.onRunning?.();
    return;
  }
  parent.running ??= new Set();
  if (scope.steps > 0 || scope.running?.size) parent.running.add(scope);
  else parent.running.delete(scope);
  setRunning(parent);
}

/** Marks a scope as running until the returned function is called, which is safe to repeat. */
export function hold(scope: Scope): () => void {
  const open = releases.get(scope) ?? new Set();
  const release = (): void => {
    if (!open.delete(release)) return;
    if (--scope.steps === 0) releases.delete(scope);
    setRunning(scope);
  };
  releases.set(scope, open.add(release));
  scope.steps++;
  setRunning(scope);
  return release;
}

/** Stops waiting for the steps of a scope that timed out. */
export function abandon(scope: Scope): void {
  for (const child of [...(scope.running ?? [])]) abandon(child);
  for (const release of [...(releases.get(scope) ?? [])]) release();
}

/** Ends a test: all that it set is gone, and the work that it left behind stays apart from later tests. */
export function endTest(scope: Scope): void {
  scope.timedOut ||= scope.steps > 0;
  abandon(scope);
  unmocked(() => scope.end());
}

/** Runs a whole test, its hooks included, where the runner lets us wrap that. */
export async function runTest(scope: Scope, run: () => unknown, signal?: AbortSignal): Promise<void> {
  const release = hold(scope);
  try {
    await runIn(scope, run);
    checkTest(scope);
  } finally {
    release();
    scope.timedOut = signal?.aborted ?? false;
    endTest(scope);
  }
}

/** A function for the runner, with the name and the length that it reads from the user's. */
export function likeUsers(fn: Callable, run: (self: unknown, args: unknown[]) => unknown): Callable {
  function standIn(this: unknown, ...args: unknown[]): unknown {
    return run(this, args);
  }
  Object.assign(standIn, fn);
  return Object.defineProperties(standIn, { name: { value: fn.name }, length: { value: fn.length } });
}

/** Runs a test's body or a hook in a scope, until it returns, settles or calls its `done` argument. */
export function runStep(
  scope: Scope,
  fn: Callable,
  self: unknown,
  args: unknown[],
  finish = hold(scope),
): unknown {
  const done = args.at(-1);
  const waitsForDone = isCallable(done) && fn.length >= args.length;
  const whenDone = (...values: unknown[]): unknown => {
    finish();
    return (done as Callable)(...values);
  };
  let result: unknown;
  try {
    result = runIn(scope, () => Reflect.apply(fn, self, waitsForDone ? args.with(-1, whenDone) : args));
  } catch (error) {
    finish();
    throw error;
  }
  if (!isThenable(result)) {
    if (!waitsForDone) finish();
    return result;
  }
  const promise = Promise.resolve(result);
  promise.then(finish, finish);
  return promise;
}

/** A test's body that runs the test's own checks once it has passed. */
export function withChecks(test: Scope, fn: Callable): Callable {
  const failureOf = (): unknown => {
    try {
      return checkTest(test);
    } catch (error) {
      return error;
    }
  };
  return likeUsers(fn, (self, args) => {
    const done = args.at(-1);
    if (isCallable(done) && fn.length >= args.length)
      return Reflect.apply(
        fn,
        self,
        args.with(-1, (error: unknown) => done(error ?? failureOf())),
      );
    const result = Reflect.apply(fn, self, args);
    const pass = (value: unknown): unknown => {
      checkTest(test);
      return value;
    };
    return isThenable(result) ? result.then(pass) : pass(result);
  });
}

/** A hook that runs in `scope`, wherever the runner calls it from. */
export function boundTo(scope: Scope, fn: Callable): Callable {
  return likeUsers(fn, (self, args) => runStep(scope, fn, self, args));
}

/** Runs a `describe` body in its suite. That is no step: tests that are running already aren't held up by it. */
export function collect(suite: Scope, fn: Callable, self: unknown, args: unknown[]): unknown {
  suite.collecting = true;
  return runStep(suite, fn, self, args, () => {
    suite.collecting = false;
  });
}

export function openSuite(parent: Scope, name: string): Scope {
  return new Scope("suite", parent, name);
}

/** A registration's arguments, with the function among them, or in their options, put through `wrap`. */
export function withBody(args: readonly unknown[], wrap: (fn: Callable) => Callable): unknown[] {
  const index = args.findLastIndex(isCallable);
  if (index !== -1) return args.with(index, wrap(args[index] as Callable));
  return args.map((arg) => {
    const fn = (arg as { fn?: unknown } | undefined)?.fn;
    return isCallable(fn) ? { ...(arg as object), fn: wrap(fn) } : arg;
  });
}
