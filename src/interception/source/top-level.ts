import { readSource } from "./files.ts";
import { endOf, isName, openingOf, type Tokens, textOf, tokensOf } from "./tokens.ts";

/** The names that a file gets from packages and built-ins, which lead to no other file of the project. */
function foreignNames({ words, depths }: Tokens): Set<string> {
  return new Set(
    words.flatMap((word, at) =>
      word === "from" && depths[at] === 0 && /^[\w@]/.test(textOf(words[at + 1]) ?? "")
        ? words.slice(words.lastIndexOf("import", at), at)
        : [],
    ),
  );
}

/** The last word of the function or class that begins at `start`. */
function skipBody(tokens: Tokens, start: number): number {
  const { words, depths } = tokens;
  const depth = depths[start] as number;
  const isShort = words[start] === "=>" && words[start + 1] !== "{";
  for (let at = start + 1; at < words.length && (depths[at] as number) >= depth; at++) {
    if (depths[at] !== depth) continue;
    if (isShort ? /^([,;]|export|const|let|var)$/.test(words[at] as string) : words[at] === "{")
      return isShort ? at : endOf(tokens, at);
  }
  return start + 1;
}

const KEYWORDS = /^(if|for|while|switch|catch|async|import|await|typeof)$/;

/** Whether a module may run code of the project's while it loads. */
export function callsAsItLoads(file: string): boolean {
  const tokens = tokensOf(readSource(file) ?? "", file);
  const { words } = tokens;
  const foreign = foreignNames(tokens);
  let root = "";
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    if (isName(word) && words[at - 1] !== ".") root = word;
    const isCall = isName(word) && words[at + 1] === "(" && words[endOf(tokens, at + 1) + 1] !== "{";
    if (/^(function|class|=>)$/.test(word)) at = skipBody(tokens, at);
    else if (isCall && !KEYWORDS.test(word) && !foreign.has(root) && !(root in globalThis)) return true;
  }
  return false;
}

/** Whether `at` is in the first value after `static`: a second `=` begins another field, which may be an instance's. */
function isStaticValue({ words, depths }: Tokens, start: number, at: number): boolean {
  const between = words.slice(start, at).filter((_, index) => depths[start + index] === depths[start]);
  const signs = between.filter((word) => /^[={]$/.test(word));
  return at === start + 1 ? words[at] === "{" : signs.join() === "=";
}

/** Whether the word at `at` is surely read as its file loads: it is in no function, and in no block but a `try` or a static part of a class. */
export function isReadAtLoad(tokens: Tokens, at: number): boolean {
  const { words, depths } = tokens;
  const opening = openingOf(tokens, at);
  for (let back = at - 1; back > opening; back--) {
    if (depths[back] !== depths[at]) continue;
    if (words[back] === "=>") return false;
    if (words[back] === "static" && isStaticValue(tokens, back, at)) return isReadAtLoad(tokens, opening);
    if (/^([,;]|export|const|let|var)$/.test(words[back] as string)) break;
  }
  if (opening === -1) return true;
  const isBlock = words[opening] === "{" && !/^([=(,:[?]|default|try|static)$/.test(words[opening - 1] ?? "");
  const hasParameters =
    words[opening] === "(" &&
    words[opening - 2] !== "extends" &&
    /^([{:]|=>)$/.test(words[endOf(tokens, opening) + 1] ?? "");
  return !isBlock && !hasParameters && isReadAtLoad(tokens, opening);
}
