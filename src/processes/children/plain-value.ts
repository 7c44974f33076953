import { remocked } from "../../core/bypass.ts";
import { isOfClass, isPlainObject } from "../../core/callable.ts";
import { URL } from "../../core/common-builtins.ts";

/** JSON, with each thing that isn't a JSON primitive as `[kind, content]`. */
export type Encoded = string | number | boolean | null | [kind: string, content?: unknown];

/** Undefined for what can't be carried: code, a matcher, an instance, a cycle. */
export function encode(value: unknown, above: readonly unknown[] = []): Encoded | undefined {
  if (value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value))
    return value as Encoded;
  if (["undefined", "number", "bigint"].includes(typeof value)) return [typeof value, String(value)];
  if (isOfClass(value, "Uint8Array"))
    return [Buffer.isBuffer(value) ? "buffer" : "bytes", Buffer.from(value).toString("base64")];
  if (isOfClass(value, "RegExp")) return ["regexp", [value.source, value.flags]];
  if (isOfClass(value, "Date")) return ["date", String(value.getTime())];
  if (isOfClass(value, "URL")) return ["url", value.href];
  if (
    above.includes(value) ||
    !(Array.isArray(value) || isPlainObject(value)) ||
    Object.getOwnPropertySymbols(value).length > 0
  )
    return undefined;
  const items = remocked(() => (Array.isArray(value) ? [...value] : Object.entries(value))).map((item) =>
    encode(item, [...above, value]),
  );
  return items.includes(undefined) ? undefined : [Array.isArray(value) ? "array" : "object", items];
}

const DECODERS: Record<string, (content: never) => unknown> = {
  undefined: () => undefined,
  number: Number,
  bigint: BigInt,
  buffer: (text: string) => Buffer.from(text, "base64"),
  bytes: (text: string) => new Uint8Array(Buffer.from(text, "base64")),
  regexp: (parts: [string, string]) => new RegExp(...parts),
  date: (text: string) => new Date(Number(text)),
  url: (text: string) => new URL(text),
  array: (items: Encoded[]) => items.map(decode),
  object: (items: Encoded[]) => Object.fromEntries(items.map(decode) as [string, unknown][]),
};

export function decode(encoded: Encoded): unknown {
  return Array.isArray(encoded) ? DECODERS[encoded[0]]?.(encoded[1] as never) : encoded;
}
