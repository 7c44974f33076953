import type * as Buffers from "node:buffer";
import { isObject } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { builtin } from "../../core/state.ts";
import { propertyOf } from "../user-values.ts";
import { hasTag } from "./classes.ts";

/** Holds a body that can be read only asynchronously. */
type Holder = Request | Blob | AsyncIterable<Uint8Array>;

/** The bodies that have been read for a condition. */
const contents: WeakMap<Holder, unknown> = new WeakMap();

export const isBlob = (value: unknown): value is Blob => hasTag(value, "Blob") || hasTag(value, "File");

export const isStream = (value: unknown): value is AsyncIterable<Uint8Array> =>
  isObject(value) && Symbol.asyncIterator in value;

const mayHaveBody = (value: unknown): value is Request =>
  hasTag(value, "Request") && !/^(GET|HEAD)$/.test(value.method);

/** One spelling for a body: text, or bytes where it is no UTF-8. A form or a matcher stays as it is. */
export function plainBody(body: unknown): unknown {
  if (hasTag(body, "URLSearchParams")) return String(body);
  const view = util.types.isAnyArrayBuffer(body) ? new Uint8Array(body) : body;
  if (!ArrayBuffer.isView(view)) return body;
  const bytes = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  return builtin<typeof Buffers>("node:buffer").isUtf8(bytes) ? bytes.toString() : bytes;
}

/** A call's body as the caller gave it, or the Request that has it. The options may be a Request too. */
function givenBody([input, init]: readonly unknown[]): unknown {
  if (mayHaveBody(init)) return init;
  return propertyOf(init, "body") ?? (mayHaveBody(input) ? input : undefined);
}

export function hasUnreadBody(args: readonly unknown[]): boolean {
  const body = givenBody(args);
  if (contents.has(body as Holder)) return false;
  return hasTag(body, "Request") ? body.body !== null && !body.bodyUsed : isBlob(body) || isStream(body);
}

function contentOf(request: Request): Promise<unknown> {
  const isForm = request.headers.get("content-type")?.startsWith("multipart/form-data");
  return isForm ? request.formData() : request.arrayBuffer();
}

/** Reads a call's body. Gives the arguments that the call goes on with, in which the body is still unused. */
export async function readBody(args: unknown[]): Promise<unknown[]> {
  const given = givenBody(args) as Holder;
  let holder = given;
  let content: unknown;
  try {
    if (isBlob(given)) content = await given.arrayBuffer();
    else if (hasTag(given, "Request")) content = await contentOf(given.clone() as Request);
    else {
      const [ours, theirs] = (new Response(given as ReadableStream).body as ReadableStream).tee();
      holder = theirs;
      content = await new Response(ours).arrayBuffer();
    }
  } catch {
    // The body stays unknown, so no condition on it matches. The real function then says what is wrong with it.
  }
  contents.set(holder, plainBody(content));
  return holder === given ? args : args.with(1, { ...(args[1] as object), body: holder });
}

/** A call's body in its plain spelling, as far as it is known. */
export function bodyOf(args: readonly unknown[]): unknown {
  const body = givenBody(args);
  return (
    contents.get(body as Holder) ?? (hasTag(body, "Request") ? (body.body ?? undefined) : plainBody(body))
  );
}
