import { type Callable, isObject, isThenable } from "../../../core/callable.ts";
import { afterIo } from "../../../core/turn.ts";
import { toBytes } from "../handles/descriptors.ts";
import { encodingOf } from "./entries.ts";

export function abortError({ reason }: AbortSignal): Error {
  return Object.assign(new Error("The operation was aborted", { cause: reason }), {
    code: "ABORT_ERR",
    name: "AbortError",
  });
}

function checkSignal(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Does the work at once, so that calls take effect in their order, and reports on a later turn, as real I/O does. */
export function report(
  work: () => unknown,
  signal: AbortSignal | undefined,
  done: (failed: boolean, outcome: unknown) => void,
): void {
  const start = (send: (failed: boolean, outcome: unknown) => void): void => {
    let result: unknown;
    try {
      checkSignal(signal);
      result = work();
    } catch (error) {
      send(true, error);
      return;
    }
    if (isThenable(result))
      result.then(
        (value) => sendLater(false, value),
        (error) => sendLater(true, error),
      );
    else send(false, result);
  };
  const sendLater = (failed: boolean, outcome: unknown): void => afterIo(() => done(failed, outcome));
  // A call that can be aborted is under way until the next turn.
  if (signal) afterIo(() => start(done));
  else start(sendLater);
}

export function promised<T>(work: () => unknown, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) =>
    report(work, signal, (failed, outcome) => (failed ? reject(outcome) : resolve(outcome as T))),
  );
}

/** `values` turns a result into the arguments after the error. */
export function calledBack(
  callback: Callable,
  work: () => unknown,
  signal?: AbortSignal,
  values = (result: unknown): unknown[] => (result === undefined ? [] : [result]),
): undefined {
  report(work, signal, (failed, outcome) =>
    failed ? callback(outcome) : callback(null, ...values(outcome)),
  );
  return undefined;
}

/** The promise forms of `writeFile` take iterables and streams too. */
export function isChunked(data: unknown): data is AsyncIterable<unknown> {
  return (
    isObject(data) && !ArrayBuffer.isView(data) && (Symbol.iterator in data || Symbol.asyncIterator in data)
  );
}

export async function writeChunks(
  chunks: AsyncIterable<unknown>,
  options: unknown,
  write: (bytes: Uint8Array) => unknown,
): Promise<void> {
  const signal = isObject(options) ? (options.signal as AbortSignal | undefined) : undefined;
  for await (const chunk of chunks) {
    checkSignal(signal);
    write(
      ArrayBuffer.isView(chunk)
        ? toBytes(chunk)
        : Buffer.from(chunk as string, encodingOf(options) as BufferEncoding),
    );
  }
  checkSignal(signal);
}
