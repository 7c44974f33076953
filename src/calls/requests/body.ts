import type * as Buffers from "node:buffer";
import { util } from "../../core/common-builtins.ts";
import { builtin } from "../../core/state.ts";
import { propertyOf } from "../user-values.ts";
import { fieldOf, hasTag } from "./request.ts";

/** What has been read from the Requests and the Blobs that a condition has asked about. */
const contents: WeakMap<object, unknown> = new WeakMap();

export const isBlob = (value: unknown): value is Blob => hasTag(value, "Blob") || hasTag(value, "File");

/** One spelling for a body: text, or bytes where it is no UTF-8. A form, a stream or a matcher stays as it is. */
export function plainBody(body: unknown): unknown {
  if (hasTag(body, "URLSearchParams")) return String(body);
  const view = util.types.isAnyArrayBuffer(body) ? new Uint8Array(body) : body;
  if (!ArrayBuffer.isView(view)) return body;
  const bytes = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  return builtin<typeof Buffers>("node:buffer").isUtf8(bytes) ? bytes.toString() : bytes;
}

/** The Request or the Blob that holds a call's body, which can't be read from it at once. */
export function holderOf([input, init]: readonly unknown[]): Request | Blob | undefined {
  const body = propertyOf(init, "body") ?? undefined;
  if (body !== undefined) return isBlob(body) ? body : undefined;
  return hasTag(input, "Request") && !/^(GET|HEAD)$/.test(input.method) ? input : undefined;
}

export const isUnread = (holder: Request | Blob): boolean =>
  !contents.has(holder) && (isBlob(holder) || (holder.body !== null && !holder.bodyUsed));

/** Leaves the holder's own body unused. One that can't be read stays unknown, and the real function says why. */
export async function readBody(holder: Request | Blob): Promise<void> {
  try {
    const copy = isBlob(holder) ? holder : holder.clone();
    const isForm = !isBlob(copy) && copy.headers.get("content-type")?.startsWith("multipart/form-data");
    contents.set(holder, isForm ? await copy.formData() : plainBody(await copy.arrayBuffer()));
  } catch {
    contents.set(holder, undefined);
  }
}

/** A call's body in its plain spelling, as far as it is known. */
export function bodyOf(args: readonly unknown[]): unknown {
  const holder = holderOf(args);
  const content = holder && contents.get(holder);
  return content ?? plainBody(propertyOf(args[1], "body") ?? fieldOf([args[0]], "body") ?? undefined);
}
