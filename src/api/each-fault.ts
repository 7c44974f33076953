import type { Below, Call } from "../calls/call.ts";
import { createCondition } from "../calls/conditions/condition.ts";
import { through } from "../calls/conditions/returner.ts";
import { ownList } from "../calls/conditions/store.ts";
import { failWith } from "../calls/delivery.ts";
import { checkErrorCode } from "../calls/errors/system-error.ts";
import { faultsOf, fileFaults, isMidway } from "../calls/interference/faults.ts";
import { fileBehind, fileMethods, isFileMethod, isInMemory } from "../calls/interference/file-objects.ts";
import { onFirstCall } from "../calls/interference/gate.ts";
import { failMidway } from "../calls/interference/midway.ts";
import { snapshot } from "../calls/traces/snapshot.ts";
import { unmocked } from "../core/bypass.ts";
import { isObject, isThenable } from "../core/callable.ts";
import { MockerError } from "../core/error.ts";
import { forUser } from "../core/realm.ts";
import { runIn, Scope } from "../core/scope.ts";
import { later } from "../core/turn.ts";
import { invalid } from "../core/wording.ts";
import { pathText } from "../interception/file-path.ts";
import { addressOf, wrapperFor } from "../interception/lookup.ts";
import { GLOBAL } from "../interception/module-objects.ts";
import { label, targetNamed } from "../interception/registry.ts";
import { describe } from "../interception/table.ts";
import type { Target } from "../interception/wrapper.ts";
import { endTest } from "../runners/lifetime.ts";
import { activateKind, targetsIn, trace } from "./prepare.ts";

/** The call that failed in one trial of `eachFault`. */
export interface FailedCall {
  module: string;
  name: string;
  arguments: unknown[];
  /** The method that failed, of the file handle that this call opened. */
  method?: string;
  code: string;
}

export interface FaultOptions {
  /** The error codes to try. Each call gets those that it can really fail with. By default, it gets one likely code. */
  codes?: readonly string[];
}

/** What `check` is told. `error` is what `run` threw, if it did. */
export type FaultCheck = (trial: { call: FailedCall; error: unknown }) => unknown;

/** One place where an operation can fail: the nth call of a function, or a method of the handle that it gave. */
interface Step {
  target: Target;
  nth: number;
  method?: string;
}

const HANDLE_METHODS: readonly string[] =
  "read readv readFile write writev writeFile appendFile truncate sync datasync stat chmod chown utimes close".split(
    " ",
  );
/** The methods of the handles that a global function opens. Their `close` reports no error. */
const OTHER_METHODS: readonly string[] = ["read", "write", "truncate", "sync", "syncData", "stat"].flatMap(
  (name) => [name, `${name}Sync`],
);

function methodsOfResult(target: Target): readonly string[] {
  if (!/^(open|create)$/.test(describe(target).base)) return [];
  return { "node:fs/promises": HANDLE_METHODS, [GLOBAL]: OTHER_METHODS }[target.module] ?? [];
}

/** A stream that is made with `new`, as graceful-fs makes them, passes no function that could fail it. */
const STREAM_WRITES: readonly string[] = ["WriteStream.prototype._write", "WriteStream.prototype._writev"];

type Visit = (step: Step, call: Call, next: Below) => unknown;

/** Runs `fn` in a scope of its own, where each call goes through `visit` until `stop` is called. */
async function visiting<T>(parent: Scope, visit: Visit, fn: (stop: () => void) => Promise<T>): Promise<T> {
  const scope = new Scope("scope", parent);
  let isOn = true;
  unmocked(() => {
    const closing = targetsIn(["node:fs"]).filter((target) => describe(target).base === "close");
    const methods = fileMethods().map((name) => wrapperFor(addressOf(GLOBAL, name)).target);
    const targets = [
      ...activateKind("fs"),
      ...activateKind("dns"),
      ...closing,
      ...methods,
      ...STREAM_WRITES.map((name) => wrapperFor(addressOf("node:fs", name)).target),
      targetNamed(GLOBAL, "fetch"),
    ];
    for (const target of targets.filter((each) => faultsOf(each).length > 0)) {
      let nth = 0;
      const result = through((call, next) => (isOn ? visit({ target, nth: nth++ }, call, next) : next(call)));
      trace(scope, target);
      ownList(scope, target).add(
        createCondition(target, { args: [], result, options: {}, predefined: true }),
      );
    }
  });
  try {
    return await runIn(scope, () =>
      fn(() => {
        isOn = false;
      }),
    );
  } finally {
    endTest(scope);
  }
}

function listSteps(
  parent: Scope,
  run: () => unknown,
  subjects: Map<Target, (string | undefined)[]>,
): Promise<Step[]> {
  const steps: Step[] = [];
  /** The streams that have a step already. A stream gets one trial, however many chunks it writes. */
  const streams = new Set<unknown>();
  const noteMethods = (step: Step, handle: unknown): unknown => {
    for (const method of isObject(handle) ? methodsOfResult(step.target) : [])
      onFirstCall(handle as object, [method], (proceed) => {
        steps.push({ ...step, method });
        return proceed();
      });
    return handle;
  };
  const visit: Visit = (step, call, next) => {
    const stream = STREAM_WRITES.includes(step.target.name) ? call.self : undefined;
    if (!isInMemory(call) && !streams.has(stream)) steps.push(step);
    if (stream) streams.add(stream);
    if (!subjects.has(step.target)) subjects.set(step.target, []);
    subjects.get(step.target)?.push(unmocked(() => subjectOf(call)));
    const result = next(call);
    if (step.target.name === "createWriteStream") streams.add(result);
    if (methodsOfResult(step.target).length === 0) return result;
    return isThenable(result)
      ? result.then((handle) => noteMethods(step, handle))
      : noteMethods(step, result);
  };
  return visiting(parent, visit, async () => {
    await run();
    return [...steps];
  });
}

function subjectOf({ args, description, wrapper }: Call): string | undefined {
  if (description.paths.length > 0) return pathText(args[0]);
  return typeof args[0] === "string" && !isFileMethod(wrapper.target) ? args[0] : undefined;
}

/** The condition that fails the same call in the same way. */
function lineFor(
  { module, name, method, code }: FailedCall,
  subject: string | undefined,
  before: number,
  midway: boolean,
): string {
  const text = JSON.stringify;
  const failing = `fails(${text(code)}${method || midway ? `, { midway: ${text(method ?? true)} }` : ""})`;
  const result =
    before === 0
      ? failing
      : `sequence(${before === 1 ? "slow(0)" : `...Array(${before}).fill(slow(0))`}, ${failing})`;
  return `MockerState.addCondition(${text(module)}, ${text(name)}, [${subject === undefined ? "" : text(subject)}], ${result}, { times: ${before + 1} });`;
}

interface Broken {
  text: string;
  error?: unknown;
}

/** Runs one trial. Undefined if `check` passed. */
function tryFault(
  parent: Scope,
  step: Step,
  code: string,
  listed: (string | undefined)[],
  run: () => unknown,
  check: FaultCheck,
): Promise<Broken | undefined> {
  const { target, nth, method } = step;
  const subjects: (string | undefined)[] = [];
  let failed: { call: FailedCall; line: string; subject: string | undefined } | undefined;
  const visit: Visit = (seen, call, next) => {
    if (seen.target !== target) return next(call);
    const subject = unmocked(() => subjectOf(call));
    subjects.push(subject);
    if (seen.nth !== nth) return next(call);
    const midway = !method && isMidway(call.description.base, code);
    const given: FailedCall = {
      module: target.module,
      name: target.name,
      arguments: snapshot(call.args),
      ...(method && { method }),
      code,
    };
    // A temporary name differs from run to run, so the printed condition can't match on it.
    const steady = subject !== undefined && listed[nth] === subject ? subject : undefined;
    const before = steady === undefined ? nth : subjects.filter((each) => each === steady).length - 1;
    failed = {
      call: given,
      subject: subject ?? fileBehind(call),
      line: lineFor(given, steady, before, midway),
    };
    const atOnce = (): unknown => failWith(call, code);
    return method || midway ? failMidway(call, code, method, atOnce, next) : atOnce();
  };
  return visiting(parent, visit, async (stop) => {
    let error: unknown;
    try {
      await run();
    } catch (thrown) {
      error = thrown;
    }
    stop();
    if (!failed)
      return {
        text: `${label(target)} was called ${nth + 1} times in the first run, and ${subjects.length} in this one. Each run must start from the same state: use files.overlay().`,
      };
    const { call, subject, line } = failed;
    try {
      await check(forUser({ call, error }));
      return undefined;
    } catch (thrown) {
      const what = `${label(target)}(${subject ?? "…"})${method ? `, whose ${method}` : ""}`;
      const message = String((thrown as Error | undefined)?.message ?? thrown).split("\n")[0];
      return { text: `When ${what} fails with ${code}: ${message}\n    ${line}`, error: thrown };
    }
  });
}

const CALL = "MockerState.eachFault";

export function checkCodes(codes: unknown): void {
  if (codes === undefined) return;
  if (!Array.isArray(codes) || codes.length === 0)
    throw invalid(CALL, "codes", codes, 'Pass a list such as ["ENOSPC", "EIO"].');
  for (const code of codes) checkErrorCode(CALL, String(code));
}

function outlived(done: number, all: number): MockerError {
  const reason = `${CALL} stopped after ${done} of ${all} trials, because its test has ended.`;
  return new MockerError("FAULTS", CALL, reason, "Await it, and give the test enough time.");
}

export async function eachFault(
  parent: Scope,
  run: () => unknown,
  check: FaultCheck,
  { codes }: FaultOptions,
): Promise<void> {
  const test = parent.endedTest() ? undefined : parent.test();
  const subjects = new Map<Target, (string | undefined)[]>();
  const steps = await listSteps(parent, run, subjects);
  const possible = ({ target, method }: Step): string[] =>
    method ? fileFaults(method.replace(/Sync$/, "")) : faultsOf(target);
  const trials = steps.flatMap((step) =>
    (codes?.filter((code) => possible(step).includes(code)) ?? possible(step).slice(0, 1)).map((code) => ({
      step,
      code,
    })),
  );
  if (trials.length === 0) {
    const usable = [...new Set(steps.flatMap(possible))].join(", ");
    const [reason, remedy] =
      steps.length === 0
        ? ["the function made no file, DNS or fetch call", "Have it return the promise of its work."]
        : [`none of its calls can fail with ${codes?.join(" or ")}`, `They can with ${usable}.`];
    throw new MockerError("INVALID_ARGUMENT", CALL, `${CALL} has nothing to try: ${reason}.`, remedy);
  }
  const broken: Broken[] = [];
  for (const [index, { step, code }] of trials.entries()) {
    // Trials of synchronous code would otherwise block the event loop, and with it the runner's timeout.
    await new Promise<void>(later);
    if (test?.ended) throw outlived(index, trials.length);
    const result = await tryFault(parent, step, code, subjects.get(step.target) ?? [], run, check);
    if (result) broken.push(result);
  }
  if (broken.length === 0) return;
  const reason = `The check failed in ${broken.length} of ${trials.length} trials:\n${broken.map(({ text }) => `  ${text}`).join("\n")}`;
  const error = new MockerError("FAULTS", CALL, reason, "Add a line to a test to repeat its fault.");
  throw Object.assign(error, { errors: broken.flatMap((each) => ("error" in each ? [each.error] : [])) });
}
