import { addressOf, signalOf, untilAborted } from "./request.ts";

type Read = Promise<{ done: boolean; value?: unknown }>;

/** For each Response that a condition gives, the chunks of its body that any caller has asked for. */
const recordings: WeakMap<Response, (index: number) => Read> = new WeakMap();

/** A clone for each call would not do: cancelling its body waits for all the others. */
function recordingOf(given: Response): (index: number) => Read {
  let recording = recordings.get(given);
  if (!recording) {
    const reader = (given.clone().body as ReadableStream).getReader();
    const reads: Read[] = [];
    recording = (index) => {
      reads[index] ??= reader.read();
      return reads[index];
    };
    recordings.set(given, recording);
  }
  return recording;
}

function replay(given: Response, signal: AbortSignal | undefined): ReadableStream {
  const chunkAt = recordingOf(given);
  let index = 0;
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    const { done, value } = await untilAborted(chunkAt(index++), signal);
    if (done) controller.close();
    else controller.enqueue(ArrayBuffer.isView(value) ? new Uint8Array(value as Uint8Array) : value);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** A Response like the given one for one call, with that call's address and a body that obeys its signal. */
export function responseFor(given: Response, args: readonly unknown[]): Response {
  if (!recordings.has(given) && (given.bodyUsed || given.body?.locked)) return given;
  const { status, statusText, headers } = given;
  const Class = given.constructor as typeof Response;
  const response = given.body
    ? new Class(replay(given, signalOf(args)), { status, statusText, headers: [...headers] })
    : (given.clone() as Response);
  const { url, redirected } = given;
  const added = Object.entries(given).filter(([key]) => !Object.hasOwn(response, key));
  for (const [key, value] of [["url", url || addressOf(args[0])], ["redirected", redirected], ...added])
    Object.defineProperty(response, key as string, { value, configurable: true, writable: true });
  return response;
}
