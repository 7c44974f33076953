import { type Callable, isCallable } from "../../core/callable.ts";

/** The methods through which a stream does its I/O. Each except `_read` takes a callback last. */
export const STREAM_WORK: readonly string[] = ["_write", "_writev", "_read"];

/** Hands the first call of any of these methods of one object to `step`, with the way to go on. Later ones pass. */
export function onFirstCall(
  object: object,
  keys: readonly string[],
  step: (proceed: () => unknown, args: unknown[], key: string) => unknown,
): void {
  let isUsed = false;
  for (const key of keys) {
    const real: unknown = Reflect.get(object, key);
    if (!isCallable(real)) continue;
    const value: Callable = function (this: unknown, ...args: unknown[]): unknown {
      const proceed = (): unknown => Reflect.apply(real, this, args);
      if (isUsed) return proceed();
      isUsed = true;
      return step(proceed, args, key);
    };
    Object.defineProperty(object, key, { value, writable: true, configurable: true });
  }
}

/** Keeps a stream's next piece of work waiting. The stream itself keeps its chunks in order behind that. */
export function holdStream(
  stream: object,
  keys: readonly string[],
  wait: (resume: () => void) => void,
): void {
  onFirstCall(stream, keys, (proceed) => {
    let isWaiting = true;
    const resume = (): void => {
      if (!isWaiting) return;
      isWaiting = false;
      proceed();
    };
    // A real operation would be over before the stream closes.
    onFirstCall(stream, ["_destroy"], (close) => {
      resume();
      return close();
    });
    wait(resume);
  });
}
