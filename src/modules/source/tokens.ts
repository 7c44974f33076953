import type jsTokens from "js-tokens";
import { dependency } from "../../core/bypass.ts";

/**
 * A file's words and signs, without its comments. A parser would need to know every dialect that a loader may
 * compile; tokens are the same in JavaScript, TypeScript and JSX.
 */
export interface Tokens {
  readonly words: readonly string[];
  /** For each word, how many brackets are open around it. A bracket counts as outside itself. */
  readonly depths: readonly number[];
}

const SKIPPED = /^(WhiteSpace|LineTerminatorSequence|\w+Comment|JSXText)$/;

export function tokensOf(source: string, file: string): Tokens {
  const words: string[] = [];
  const depths: number[] = [];
  let depth = 0;
  const options = { jsx: !/\.[cm]?ts$/.test(file) } as { jsx: true };
  for (const { type, value } of dependency<typeof jsTokens>("js-tokens")(source, options)) {
    if (SKIPPED.test(type)) continue;
    if (value === ")" || value === "]" || value === "}") depth--;
    words.push(value);
    depths.push(depth);
    if (value === "(" || value === "[" || value === "{") depth++;
  }
  return { words, depths };
}

export const isName = (word = ""): boolean => /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(word);

/** What a string literal says; undefined for any other word. */
export function textOf(word = ""): string | undefined {
  return /^(["'`])(.*)\1$/s.exec(word)?.[2]?.replace(/\\(.)/g, "$1");
}

/** The position of the bracket that closes the one at `start`. */
export function endOf({ depths }: Tokens, start: number): number {
  let at = start + 1;
  while ((depths[at] ?? -Infinity) > (depths[start] as number)) at++;
  return at;
}

/** The position of the bracket that opens the one at `end`. */
export function startOf({ depths }: Tokens, end: number): number {
  let at = end - 1;
  while ((depths[at] ?? -Infinity) > (depths[end] as number)) at--;
  return at;
}

/** The position of the innermost bracket that is open at `at`; -1 at the top level. */
export function openingOf({ depths }: Tokens, at: number): number {
  let opening = at - 1;
  while (opening >= 0 && (depths[opening] as number) >= (depths[at] as number)) opening--;
  return opening;
}

/** One item of a list in brackets: where it starts, and its words. */
export interface Item {
  at: number;
  words: string[];
}

/** What stands between the commas, inside the bracket at `start`. */
export function itemsIn(tokens: Tokens, start: number): Item[] {
  const items: Item[] = [{ at: start + 1, words: [] }];
  for (let at = start + 1, end = endOf(tokens, start); at < end; at++) {
    const word = tokens.words[at] as string;
    if (word === "," && tokens.depths[at] === tokens.depths[start + 1]) items.push({ at: at + 1, words: [] });
    else items.at(-1)?.words.push(word);
  }
  return items.filter(({ words }) => words.length > 0);
}

/** The key of an item in an object literal; undefined if it is computed or spread. */
export function keyOf({ words }: Item): string | undefined {
  const isModifier = (word: string, index: number): boolean =>
    word === "*" || (/^(async|get|set)$/.test(word) && !/^[:(]?$/.test(words[index + 1] ?? ""));
  const key = words.find((word, index) => !isModifier(word, index));
  return isName(key) ? key : textOf(key);
}
