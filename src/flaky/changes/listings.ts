import type { Dir } from "node:fs";
import type { Call } from "../../calls/call.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { fileFunctions, type Named, type Probe, withResult } from "./probe.ts";
import { globals, own } from "./runtimes.ts";

/** The functions that give a folder's entries in the order of the disk. */
export const LISTINGS: readonly Named[] = [
  ...fileFunctions("opendir", ...(own?.listsUnsorted ? ["readdir"] : [])),
  ...globals(own?.listings),
];

/** In a listing of a whole tree, no disk gives a file before its folder. */
export const isFlat = ({ args }: Call): boolean => !(isObject(args[1]) && args[1].recursive);

type Order = (entries: unknown[]) => unknown[];

const nameOf = (entry: unknown): string => String(isObject(entry) && "name" in entry ? entry.name : entry);

function inFolder(folder: Dir, order: Order): Dir {
  const all: unknown[] = [];
  for (let entry = folder.readSync(); entry; entry = folder.readSync()) all.push(entry);
  const left = order(all).values();
  const readSync = (): unknown => left.next().value ?? null;
  const read = (callback?: unknown): unknown =>
    isCallable(callback) ? process.nextTick(callback, null, readSync()) : Promise.resolve(readSync());
  async function* entries(): AsyncGenerator {
    try {
      yield* left;
    } finally {
      await folder.close();
    }
  }
  return Object.assign(folder, { read, readSync, [Symbol.asyncIterator]: entries });
}

async function* inTurn(source: AsyncIterable<unknown>, order: Order): AsyncGenerator {
  const all: unknown[] = [];
  for await (const entry of source) all.push(entry);
  yield* order(all);
}

function reordered(listing: unknown, order: Order): unknown {
  if (Array.isArray(listing)) return order(listing);
  if (!isObject(listing)) return listing;
  if (isCallable(listing.readSync)) return inFolder(listing as never, order);
  if (Symbol.iterator in listing) return order([...(listing as unknown as Iterable<unknown>)]).values();
  return inTurn(listing as never, order);
}

/** Lists each folder as another disk may. */
export function orderListings(probe: Probe, how: "sorted" | "reversed"): void {
  const order: Order = (entries) => {
    entries.sort((a, b) => (nameOf(a) < nameOf(b) ? -1 : 1));
    return how === "sorted" ? entries : entries.reverse();
  };
  probe.tap(LISTINGS, (call, next) => {
    const place = isFlat(call) ? probe.placeOf(call) : undefined;
    if (place === undefined) return next(call);
    probe.tell(call.scope, place, `${call.wrapper.target.name}()`);
    return withResult(call, next, (listing) => reordered(listing, order));
  });
}
