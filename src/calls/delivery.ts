import { unmocked } from "../core/bypass.ts";
import { isObject, isOfClass, isThenable } from "../core/callable.ts";
import { builtin } from "../core/state.ts";
import { afterIo } from "../core/turn.ts";
import { hasTrait } from "../interception/own-functions/traits.ts";
import type { Call } from "./call.ts";
import { systemError } from "./errors/system-error.ts";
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

/** `exec` returns its child as well as calling back, and callers listen on it. This one never starts. */
function besideCallback({ wrapper }: Call): unknown {
  if (wrapper.target.module !== "node:child_process") return undefined;
  return unmocked(
    () => new (builtin<{ ChildProcess: new () => object }>("node:child_process").ChildProcess)(),
  );
}

/** Hands a value over the way the target does: returned, resolved, or passed later to the callback. */
export function succeed(call: Call, value: unknown): unknown {
  const { callback } = call;
  const shaped = (given: unknown): unknown => unmocked(() => shape(call, given));
  if (!callback) {
    if (call.description.style !== "promise") return shaped(value);
    return isThenable(value) ? Promise.resolve(value).then(shaped) : Promise.resolve(shaped(value));
  }
  const send = (given: unknown): void => afterIo(() => callback(...callbackValues(call, shaped(given))));
  if (isThenable(value)) value.then(send, (error) => fail(call, error));
  else send(value);
  return besideCallback(call);
}

/** Hands an error over the way the target does. */
export function fail(call: Call, error: unknown): unknown {
  const { callback, description } = call;
  if (callback) {
    afterIo(() => callback(description.base === "exists" ? false : error));
    return besideCallback(call);
  }
  if (description.style === "promise") return Promise.reject(error);
  throw error;
}

/** The same for an error, or for the code of one. */
export function failWith(call: Call, error: unknown): unknown {
  return fail(
    call,
    typeof error === "string" ? unmocked(() => systemError(error, call.wrapper.target, call.args)) : error,
  );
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
