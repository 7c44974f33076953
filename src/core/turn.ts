import type * as AsyncHooks from "node:async_hooks";
import type * as WorkerThreads from "node:worker_threads";
import { unmocked } from "./bypass.ts";
import { builtin, fakeIo } from "./state.ts";

// Saved before a runner's own fake timers can replace it.
const realSetImmediate: typeof setImmediate = setImmediate;
const settled: Promise<void> = Promise.resolve();

/** Runs `fn` on a later turn of the event loop. */
export function later(fn: () => void): void {
  unmocked(() => realSetImmediate(fn));
}

/** Queues a microtask. A DOM or a runner's fake timers may have replaced `queueMicrotask` itself. */
export function soon(fn: () => void): void {
  settled.then(fn).catch((error) =>
    process.nextTick(() => {
      throw error;
    }),
  );
}

/** Stops the thread for so long, in real time. */
export function block(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

const reports: (() => void)[] = [];
/** A message comes in the I/O phase and needs no permission. The channel is open only while it is in use. */
let channel: WorkerThreads.MessageChannel | undefined;
/** How many messages are kept for the next turn, while this one's are being delivered. */
let heldBack: number | undefined;

function post(): void {
  if (!channel) {
    channel = new (builtin<typeof WorkerThreads>("node:worker_threads").MessageChannel)();
    channel.port1.on("message", receive);
  }
  channel.port2.postMessage(0);
}

function receive(): void {
  // A port also delivers the messages that are posted while it delivers. So a chain of operations would block the event loop.
  if (heldBack === undefined) later(endTurn);
  heldBack ??= 0;
  fakeIo.pending--;
  reports.shift()?.();
}

function endTurn(): void {
  for (let left = heldBack ?? 0; left > 0; left--) unmocked(post);
  heldBack = undefined;
  if (reports.length > 0) return;
  channel?.port1.close();
  channel?.port2.close();
  channel = undefined;
}

/** Reports a faked operation's end as real I/O does: on a later turn, in its I/O phase, in the caller's async context. */
export function afterIo(fn: () => void): void {
  const context = new (builtin<typeof AsyncHooks>("node:async_hooks").AsyncResource)("FakeIo");
  fakeIo.pending++;
  reports.push(() => {
    try {
      context.runInAsyncScope(fn);
    } finally {
      // Otherwise a leak detector that uses async hooks would report it.
      context.emitDestroy();
    }
  });
  if (heldBack === undefined) unmocked(post);
  else heldBack++;
}
