import type { Readable } from "node:stream";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject, isThenable } from "../../core/callable.ts";
import { afterIo } from "../../core/turn.ts";
import { type Below, type Call, withArguments } from "../call.ts";
import { fail } from "../delivery.ts";
import { fileError } from "../errors/system-error.ts";
import { shapeOf } from "./delay.ts";
import { isFileMethod } from "./file-objects.ts";
import { onFirstCall, STREAM_WORK } from "./gate.ts";

/** The functions that have changed something by the time that they fail. */
export const WRITES_DATA: RegExp = /^(writeFile|appendFile|writeTextFile)$/;

function firstHalf(data: unknown): unknown {
  if (typeof data === "string") return data.slice(0, data.length >> 1);
  return ArrayBuffer.isView(data) ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength >> 1) : "";
}

/** Makes the call, and then fails with `error` however it ended. */
function thenFail(call: Call, args: unknown[], error: unknown, next: Below): unknown {
  const { callback } = call;
  if (callback)
    return next(
      withArguments(
        call,
        args.with(-1, (first: unknown) => callback(first ?? error)),
      ),
    );
  const result = next(withArguments(call, args));
  return isThenable(result) ? Promise.resolve(result).then(() => Promise.reject(error)) : fail(call, error);
}

function failStream(stream: object, errorFor: (syscall: string) => unknown): void {
  onFirstCall(stream, STREAM_WORK, (_, args, key) =>
    afterIo(() => {
      const done = args.at(-1);
      if (isCallable(done)) done(errorFor("write"));
      else (stream as Readable).destroy(errorFor(key.slice(1)) as Error);
    }),
  );
}

/** Makes the first call of a file handle's method fail. What it was to write is half written, and a handle is closed. */
function failMethod(handle: object, method: string, error: unknown): void {
  if (method.endsWith("Sync")) {
    onFirstCall(handle, [method], () => {
      throw error;
    });
    return;
  }
  onFirstCall(handle, [method], async (proceed, args) => {
    if (WRITES_DATA.test(method)) args[0] = firstHalf(args[0]);
    if (WRITES_DATA.test(method) || method === "close") await proceed();
    throw error;
  });
}

/** Fails a call after it has begun its work. `method` names the method of the handle that it opens which is to fail. */
export function failMidway(
  call: Call,
  given: unknown,
  method: string | undefined,
  atOnce: () => unknown,
  next: Below,
): unknown {
  const { description, args, wrapper } = call;
  const errorFor = (syscall: string): unknown =>
    typeof given === "string" ? unmocked(() => fileError(given, syscall)) : given;
  if (method !== undefined) {
    const arm = (handle: unknown): unknown => {
      if (isObject(handle))
        failMethod(handle, method, errorFor(/write|append/.test(method) ? "write" : method));
      return handle;
    };
    const result = next(call);
    return isThenable(result) ? result.then(arm) : arm(result);
  }
  if (shapeOf(wrapper.target) === "stream") {
    const stream = next(call);
    if (isObject(stream)) failStream(stream, errorFor);
    return stream;
  }
  if (description.base === "close") return thenFail(call, args, errorFor("close"), next);
  if (description.base === "write" && isFileMethod(wrapper.target))
    return thenFail(call, args.with(0, firstHalf(args[0])), errorFor("write"), next);
  const writes =
    description.kind === "fs" && (WRITES_DATA.test(description.base) || wrapper.target.name === "Bun.write");
  return writes ? thenFail(call, args.with(1, firstHalf(args[1])), errorFor("write"), next) : atOnce();
}
