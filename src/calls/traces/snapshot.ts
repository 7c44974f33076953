import { isOfClass, isPlainObject } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";

/** Past these, what is left of one call's arguments is kept by reference. */
const MOST_ITEMS = 200_000;
const MOST_BYTES = 64 * 1024 * 1024;
/** A rough size for one copied item, for the trace's memory limit. */
const ITEM_BYTES = 16;

/** A tally of the memory that copies have taken. */
export interface Meter {
  bytes: number;
}

function copyBytes(value: ArrayBuffer | ArrayBufferView): unknown {
  if (!ArrayBuffer.isView(value)) return value.slice(0);
  const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice().buffer;
  if (Buffer.isBuffer(value)) return Buffer.from(bytes);
  return new (value.constructor as new (buffer: ArrayBufferLike) => unknown)(bytes);
}

function sizeOf(value: object): number | undefined {
  if (Array.isArray(value)) return value.length;
  if (isOfClass(value, "Map") || isOfClass(value, "Set")) return value.size;
  return isPlainObject(value) ? Reflect.ownKeys(value).length : undefined;
}

/** A copy keeps its prototype, and so its realm. */
const like = <T extends object>(copy: T, value: object): T =>
  Object.setPrototypeOf(copy, Object.getPrototypeOf(value));

function emptyLike(value: object): object {
  if (isOfClass(value, "Map")) return like(new Map(), value);
  if (isOfClass(value, "Set")) return like(new Set(), value);
  return Array.isArray(value) ? like([], value) : Object.create(Object.getPrototypeOf(value));
}

function fill(copy: object, source: object, visit: (item: unknown) => unknown): void {
  if (isOfClass(source, "Map"))
    for (const [key, item] of source) (copy as typeof source).set(key, visit(item));
  else if (isOfClass(source, "Set")) for (const item of source) (copy as typeof source).add(visit(item));
  else if (Array.isArray(source)) for (const item of source) (copy as unknown[]).push(visit(item));
  else {
    for (const key of Reflect.ownKeys(source)) {
      // A getter is carried over, not run: looking at a call must not change it.
      const descriptor = Object.getOwnPropertyDescriptor(source, key) as PropertyDescriptor;
      if ("value" in descriptor) descriptor.value = visit(descriptor.value);
      Object.defineProperty(copy, key, descriptor);
    }
  }
}

/** Copies data (bytes, arrays, plain objects, maps, sets, dates, URLs). Anything else keeps its identity. */
export function snapshot(args: readonly unknown[], meter: Meter = { bytes: 0 }): unknown[] {
  if (args.every((arg) => typeof arg !== "object")) return args.slice();
  const copies = new Map<object, object>();
  const pending: object[] = [];
  let items = 0;
  let bytes = 0;
  const visit = (value: unknown): unknown => {
    if (typeof value !== "object" || value === null || util.types.isProxy(value)) return value;
    if (copies.has(value)) return copies.get(value);
    if (isOfClass(value, "Date")) return like(new Date(value.getTime()), value);
    if (isOfClass(value, "URL")) return new (value.constructor as typeof URL)(value.href);
    if (isOfClass(value, "ArrayBuffer") || ArrayBuffer.isView(value)) {
      if (value.byteLength === 0 || bytes + value.byteLength > MOST_BYTES) return value;
      bytes += value.byteLength;
      return copyBytes(value);
    }
    const size = sizeOf(value);
    if (size === undefined || items + size > MOST_ITEMS) return value;
    items += size;
    copies.set(value, emptyLike(value));
    pending.push(value);
    return copies.get(value);
  };
  const result = args.map(visit);
  for (let source = pending.pop(); source; source = pending.pop())
    fill(copies.get(source) as object, source, visit);
  meter.bytes += bytes + items * ITEM_BYTES;
  return result;
}
