import { isCallable } from "../../core/callable.ts";
import { forUser } from "../../core/realm.ts";
import { addressOf, methodOf, signalOf, untilAborted } from "./request.ts";

/** The body of a Response that a condition gives, as far as any caller has read it. */
interface Recording {
  readonly reader: Pick<ReadableStreamDefaultReader, "read" | "cancel">;
  readonly chunks: Promise<{ done: boolean; value?: unknown }>[];
}

/** A clone for each call would not do: cancelling its body waits for all the other clones. */
const recordings: WeakMap<Response, Recording> = new WeakMap();

function bodyFor(given: Response, isFromFunction: boolean, signal: AbortSignal | undefined): ReadableStream {
  const recording: Recording = recordings.get(given) ?? {
    reader: ((isFromFunction ? given : given.clone()).body as ReadableStream).getReader(),
    chunks: [],
  };
  recordings.set(given, recording);
  const { reader, chunks } = recording;
  let index = 0;
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    const chunk = chunks[index] ?? reader.read();
    chunks[index++] = chunk;
    const { done, value } = await untilAborted(chunk, signal);
    if (done) controller.close();
    else controller.enqueue(ArrayBuffer.isView(value) ? new Uint8Array(value as Uint8Array) : value);
  };
  // A function has made its stream for this call, and may be watching for the caller to cancel it.
  const cancel = async (reason: unknown): Promise<void> => {
    if (isFromFunction && recordings.delete(given)) await reader.cancel(reason);
  };
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

function define(response: Response, fields: [key: string, value: unknown][]): Response {
  for (const [key, value] of fields)
    Object.defineProperty(response, key, { value, configurable: true, writable: true });
  return response;
}

/** Sets the two fields that only the real `fetch` can set, on a Response and on its clones. */
export function withAddress(response: Response, url: string, redirected: boolean): Response {
  const copy = response.clone.bind(response) as () => Response;
  const clone = (): Response => withAddress(copy(), url, redirected);
  return define(response, Object.entries({ url, redirected, clone }));
}

function copyOf(given: Response, args: readonly unknown[], isFromFunction: boolean): Response {
  // A polyfill's body may be one of Node's streams. It gets a plain clone, as a Response without a body does.
  if (!isCallable(given.body?.getReader)) return given.clone() as Response;
  const { status, statusText, headers } = given;
  const body = methodOf(args) === "HEAD" ? null : bodyFor(given, isFromFunction, signalOf(args));
  return new (given.constructor as typeof Response)(body, { status, statusText, headers: [...headers] });
}

/** One call's copy of the Response that a condition, or its function, gives. Its body obeys that call's signal. */
export function responseFor(given: Response, args: readonly unknown[], isFromFunction = false): Response {
  if (given.type === "error") throw forUser(new TypeError("fetch failed", { cause: given }));
  if (!recordings.has(given) && (given.bodyUsed || given.body?.locked)) return given;
  const copy = copyOf(given, args, isFromFunction);
  const added = Object.entries(given).filter(([key]) => !Object.hasOwn(copy, key));
  return define(withAddress(copy, given.url || (addressOf(args[0]) ?? ""), given.redirected), added);
}
