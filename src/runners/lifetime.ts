import { unmocked } from "../core/bypass.ts";
import { type Callable, isCallable, isThenable } from "../core/callable.ts";
import { checkTest } from "../core/ending.ts";
import { runIn, Scope, tree } from "../core/scope.ts";
import { noteFacts, noteFailure, observer } from "./observer.ts";

function setRunning(changed: Scope): void {
  for (let scope = changed; scope.parent; scope = scope.parent) {
    const { running } = scope.parent;
    const index = running.indexOf(scope);
    const isRunning = scope.steps > 0 || scope.running.length > 0;
    if (isRunning === index >= 0) continue;
    if (isRunning) running.push(scope);
    else running.splice(index, 1);
  }
  tree.onRunning?.();
}

/** Marks a scope as running until the returned function is called, which is safe to repeat. */
export function hold(scope: Scope): () => void {
  const round = scope.abandoned;
  let isHeld = true;
  if (scope.kind === "test") observer()?.onTest(scope);
  if (scope.steps++ === 0) setRunning(scope);
  return () => {
    if (isHeld && round === scope.abandoned && --scope.steps === 0) setRunning(scope);
    isHeld = false;
  };
}

/** Puts a test under another parent, though it may be running. */
export function moveTest(test: Scope, parent: Scope): void {
  const old = test.parent;
  if (old?.running.includes(test)) {
    old.running.splice(old.running.indexOf(test), 1);
    setRunning(old);
  }
  test.moveUnder(parent);
  setRunning(test);
}

/** Stops waiting for the steps of a scope that timed out. */
export function abandon(scope: Scope): void {
  scope.running.slice().forEach(abandon);
  if (scope.steps === 0) return;
  scope.abandoned++;
  scope.steps = 0;
  setRunning(scope);
}

/** Ends a test: all that it set is gone, and the work that it left behind stays apart from later tests. */
export function endTest(scope: Scope): void {
  scope.timedOut ||= scope.steps > 0;
  if (scope.timedOut) noteFailure(scope, undefined, "timeout");
  abandon(scope);
  unmocked(() => scope.end());
}

/** What a runner tells of a test. It may make these only when they are asked for. */
interface TestRecord {
  signal?: AbortSignal;
  task?: {
    name?: string;
    fails?: boolean;
    repeats?: number;
    location?: { line: number };
    result?: { errors?: { message?: string }[] };
  };
}

/** Tells the observer that an attempt at a test begins. Returns how many errors the earlier ones have left. */
function announce(test: Scope, { task }: TestRecord): number {
  const [line, mayFail] = [task?.location?.line, task?.fails];
  noteFacts(test, { identity: task, line, mayFail, isRepeated: Boolean(task?.repeats) });
  observer()?.onTest(test);
  return task?.result?.errors?.length ?? 0;
}

function judge(scope: Scope, { task, signal }: TestRecord, earlierErrors: number): void {
  const error = task?.result?.errors?.[earlierErrors];
  const message = error?.message ?? "";
  if (error) noteFailure(scope, error, /timed out/i.test(message) ? "timeout" : "error");
  scope.timedOut = signal?.aborted === true || message.startsWith("test timed out");
  checkTest(scope);
}

function leave(test: Scope): void {
  if (test.steps > 0) test.steps--;
  setRunning(test);
  endTest(test);
}

/** Runs a whole test, its hooks included, where the runner lets us wrap that. */
export function runTest(test: Scope, run: () => Promise<unknown>, record: TestRecord): Promise<void> {
  const earlierErrors = observer() ? announce(test, record) : 0;
  test.steps++;
  setRunning(test);
  const onDone = (): void => {
    try {
      judge(test, record, earlierErrors);
    } finally {
      leave(test);
    }
  };
  return runIn(test, run).then(onDone, (error: unknown) => {
    leave(test);
    throw error;
  });
}

/** A function for the runner, with the name and the length that it reads from the user's. */
export function likeUsers(fn: Callable, run: (self: unknown, args: unknown[]) => unknown): Callable {
  const { name, length } = fn;
  // Named by its key: redefining a function's own properties costs more than all else that we do for a test.
  const standIn = {
    [name](this: unknown, ...args: unknown[]): unknown {
      return run(this, args);
    },
  }[name] as Callable;
  if (length > 0) Object.defineProperty(standIn, "length", { value: length });
  return Object.assign(standIn, fn);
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
    if (values[0]) noteFailure(scope, values[0]);
    finish();
    return (done as Callable)(...values);
  };
  let result: unknown;
  try {
    result = runIn(scope, () => Reflect.apply(fn, self, waitsForDone ? args.with(-1, whenDone) : args));
  } catch (error) {
    noteFailure(scope, error);
    finish();
    throw error;
  }
  if (!isThenable(result)) {
    if (!waitsForDone) finish();
    return result;
  }
  const promise = Promise.resolve(result);
  promise.then(finish, (error) => {
    noteFailure(scope, error);
    finish();
  });
  return promise;
}

function failureOf(test: Scope): unknown {
  try {
    return checkTest(test);
  } catch (error) {
    return error;
  }
}

/** A test's body, for `runStep`, that runs the test's own checks once it has passed. */
export function withChecks(test: Scope, fn: Callable): Callable {
  const { length } = fn;
  function checked(this: unknown, ...args: unknown[]): unknown {
    const done = args.at(-1);
    if (isCallable(done) && length >= args.length)
      return Reflect.apply(
        fn,
        this,
        args.with(-1, (error: unknown) => done(error ?? failureOf(test))),
      );
    const result = Reflect.apply(fn, this, args);
    if (isThenable(result))
      return result.then((value) => {
        checkTest(test);
        return value;
      });
    checkTest(test);
    return result;
  }
  return length > 0 ? Object.defineProperty(checked, "length", { value: length }) : checked;
}

/** A hook that runs in `scope`, wherever the runner calls it from. */
export function boundTo(scope: Scope, fn: Callable): Callable {
  return likeUsers(fn, (self, args) => runStep(scope, fn, self, args));
}

/** Runs a `describe` body in its suite. It doesn't count as running, so it has no effect on tests that are running already. */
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
