import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { readSource, tryReading } from "../../core/real-files.ts";

// All that is read from a file is kept by its `Text`. A changed file gets a new `Text`, and so is read again.

/** One version of a file. */
export interface Text {
  readonly file: string;
  readonly stamp: string;
  /** Undefined if it can't be read. */
  readonly text: string | undefined;
}

const texts: Map<string, Text> = new Map();
const conclusions: Map<unknown, unknown>[] = [];

/** A map for what is concluded from several files. It is emptied when one is seen to change, and for each test file. */
export function acrossFiles<Key, Value>(): Map<Key, Value> {
  const map = new Map<Key, Value>();
  conclusions.push(map);
  return map;
}

export function forgetConclusions(): void {
  for (const map of conclusions) map.clear();
}

export function textOf(file: string): Text {
  const stats = unmocked(() => tryReading(() => lazy.fs.statSync(file)));
  const stamp = `${stats?.mtimeMs} ${stats?.ctimeMs} ${stats?.size}`;
  const known = texts.get(file);
  if (known?.stamp === stamp) return known;
  if (known) forgetConclusions();
  const text = { file, stamp, text: readSource(file) };
  texts.set(file, text);
  return text;
}

/** Makes a function that reads something from a file, once for each version of it. */
export function perFile<T>(read: (text: Text) => T): (file: string) => T {
  const known = new WeakMap<Text, T>();
  return (file) => {
    const text = textOf(file);
    if (!known.has(text))
      known.set(
        text,
        unmocked(() => read(text)),
      );
    return known.get(text) as T;
  };
}
