import { unmocked } from "../core/bypass.ts";
import { type Callable, isObject, isOfClass, isThenable } from "../core/callable.ts";
import { builtin } from "../core/state.ts";
import { afterIo } from "../core/turn.ts";
import { hasTrait } from "../interception/own-functions/traits.ts";
import { label } from "../interception/registry.ts";
import { callReal } from "../interception/wrapper.ts";
import type { Call } from "./call.ts";
import { callbackFor } from "./callbacks.ts";
import { systemError } from "./errors/system-error.ts";
import {
  collectsOutput,
  failAfterOutput,
  programThatPrints,
  silentChild,
  startProgram,
  startsProgram,
} from "./programs/program.ts";
import { hasTag } from "./requests/classes.ts";
import { isFetch } from "./requests/request.ts";
import { responseFor } from "./requests/response.ts";
import { propertyOf } from "./user-values.ts";

function encodingOf(option: unknown): BufferEncoding | undefined {
  const encoding = isObject(option) ? propertyOf(option, "encoding") : option;
  return typeof encoding === "string" && encoding !== "buffer" ? (encoding as BufferEncoding) : undefined;
}

function toContent(content: string | Uint8Array, encoding: BufferEncoding | undefined): string | Buffer {
  if (encoding === undefined) return Buffer.from(content);
  const isText =
    typeof content === "string" && /^utf-?(8|16le)$|^ucs-?2$|^latin1$|^ascii$|^binary$/i.test(encoding);
  return isText ? content : Buffer.from(content).toString(encoding);
}

function toAddresses(value: unknown, options: unknown): unknown {
  const { isIP } = builtin<{ isIP(text: string): number }>("node:net");
  const list = [value]
    .flat()
    .map((item) => (typeof item === "string" ? { address: item, family: isIP(item) } : item));
  return propertyOf(options, "all") ? list : list[0];
}

/** Gives a value the form that this call asked for. */
function shape(call: Call, value: unknown): unknown {
  const { description, wrapper, args } = call;
  const { module, name } = wrapper.target;
  if (isFetch(call) && hasTag(value, "Response")) return responseFor(value, args);
  if (description.base === "lookup" && module.startsWith("node:dns")) return toAddresses(value, args[1]);
  const isOutput =
    module === "node:child_process" && /^exec.*Sync$/.test(name) && isObject(value) && "stdout" in value;
  if (isOutput) return shape(call, propertyOf(value, "stdout"));
  if (typeof value !== "string" && !isOfClass(value, "Uint8Array")) return value;
  if (description.base === "readFile" && description.kind === "fs") {
    return hasTrait(name, "plainBytes")
      ? new Uint8Array(Buffer.from(value))
      : toContent(value, encodingOf(args[1]));
  }
  if (module !== "node:child_process" || !description.base.startsWith("exec")) return value;
  if (!name.endsWith("Sync")) return { stdout: value, stderr: "" };
  return toContent(value, encodingOf(args.findLast((arg) => isObject(arg) && !Array.isArray(arg))));
}

function callbackValues({ description, args }: Call, value: unknown): unknown[] {
  const { base, fields } = description;
  if (base === "exists") return [value];
  if (!fields || Array.isArray(value)) return value === undefined ? [null] : [null, value];
  // `read` and `write` give a bare count in their sync form.
  return isObject(value) ? [null, ...fields.map((field) => value[field])] : [null, value, args[1]];
}

/** The outcome that a callback's arguments stand for. */
export function resultOfCallback(
  { description }: Call,
  values: unknown[],
): { result: unknown } | { error: unknown } {
  const { base, fields } = description;
  const [error, ...results] = values;
  if (base === "exists") return { result: values[0] };
  if (error) return { error };
  if (!fields || Array.isArray(results[0])) return { result: results[0] };
  return { result: Object.fromEntries(fields.map((field, index) => [field, results[index]])) };
}

/** Hands a value over the way the target does: returned, resolved, or passed later to the callback. */
export function succeed(call: Call, value: unknown): unknown {
  const isExec = collectsOutput(call.wrapper.target);
  const program = isExec ? programThatPrints(value) : undefined;
  if (program) return startProgram(call, program);
  const shaped = (given: unknown): unknown => unmocked(() => shape(call, given));
  const callback = callbackFor(call);
  if (!callback) {
    if (call.description.style !== "promise") return shaped(value);
    return isThenable(value)
      ? Promise.resolve(value).then(shaped)
      : new Promise((resolve) => resolve(shaped(value)));
  }
  const send = (given: unknown): void => afterIo(() => callback(...callbackValues(call, shaped(given))));
  const answer = (): void =>
    void (isThenable(value) ? value.then(send, (error) => fail(call, error)) : send(value));
  if (!isExec) return answer();
  // A rejection is handled once the child has ended.
  if (isThenable(value)) value.then(undefined, () => {});
  return silentChild(call, answer);
}

/** Hands an error over the way the target does. */
export function fail(call: Call, error: unknown): unknown {
  const { description } = call;
  if (collectsOutput(call.wrapper.target)) return failAfterOutput(call, error);
  const callback = callbackFor(call);
  if (callback) {
    afterIo(() => callback(description.base === "exists" ? false : error));
    return undefined;
  }
  if (description.style === "promise") return Promise.reject(error);
  throw error;
}

/** A file's stream is made at once, and emits the error of the step that opens it. */
function failingStream(call: Call, error: unknown): unknown {
  const [file, given] = call.args;
  const failing = (...args: unknown[]): void => afterIo(() => (args.at(-1) as Callable)(error));
  const fs = {
    open: failing,
    read: failing,
    write: failing,
    writev: failing,
    close: failing,
    fsync: failing,
  };
  const options = {
    ...(typeof given === "string" ? { encoding: given } : (given as object)),
    fd: undefined,
    fs,
  };
  return unmocked(() => callReal(call.wrapper, call.self, [file || "", options]));
}

/** Fails as the real function does for a failure of the system, which is given as an error or as the code of one. */
export function failWith(call: Call, given: unknown): unknown {
  const { target } = call.wrapper;
  const isCode = typeof given === "string";
  if (startsProgram(target) && (isCode || !collectsOutput(target)))
    return startProgram(call, { error: given });
  // `existsSync` never throws for a failure of the system.
  if (isCode && label(target) === "node:fs existsSync") return false;
  const error = isCode ? unmocked(() => systemError(given, target, call.args)) : given;
  const isStream = target.module === "node:fs" && /^create(Read|Write)Stream$/.test(target.name);
  return isStream ? failingStream(call, error) : fail(call, error);
}

/** Delivers what `compute` returns or throws. */
export function deliver(call: Call, compute: () => unknown): unknown {
  let value: unknown;
  try {
    value = compute();
  } catch (error) {
    return fail(call, error);
  }
  return succeed(call, value);
}
