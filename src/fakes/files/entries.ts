import type * as Fs from "node:fs";
import { isObject } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";

const TESTS = [
  "isFile",
  "isDirectory",
  "isSymbolicLink",
  "isBlockDevice",
  "isCharacterDevice",
  "isFIFO",
  "isSocket",
] as const;

/** An instance of the runtime's class, whose own constructor isn't public. */
function instanceOf<T>(prototype: object, fields: object, stats: Fs.StatsBase<unknown>): T {
  const result = Object.create(prototype);
  for (const [key, value] of Object.entries(fields))
    Object.defineProperty(result, key, { value, enumerable: true, writable: true, configurable: true });
  for (const test of TESTS)
    Object.defineProperty(result, test, { value: () => stats[test](), writable: true, configurable: true });
  return result;
}

export function toStats(stats: Fs.StatsBase<unknown>): Fs.Stats {
  return stats instanceof fs.Stats ? stats : instanceOf(fs.Stats.prototype, stats, stats);
}

export function encodingOf(options: unknown): BufferEncoding | "buffer" | undefined {
  return ((isObject(options) ? options.encoding : options) ?? undefined) as BufferEncoding | undefined;
}

/** A name or a path in the encoding that a call's options ask for. */
export function encoded(text: string, options: unknown): string | Buffer {
  const encoding = encodingOf(options) ?? "utf8";
  return encoding === "buffer" ? Buffer.from(text) : Buffer.from(text).toString(encoding);
}

export function toDirent(name: string | Buffer, parentPath: string, stats: Fs.Stats): Fs.Dirent {
  const dirent = instanceOf<Fs.Dirent>(fs.Dirent.prototype, { name, parentPath }, stats);
  return Object.defineProperty(dirent, "path", { value: parentPath, writable: true, configurable: true });
}
