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

/** Whether the word at `at` is surely read as its file loads: it is in no function, class or block. */
export function isReadAtLoad(tokens: Tokens, at: number): boolean {
  const { words, depths } = tokens;
  const opening = openingOf(tokens, at);
  for (let back = at - 1; back > opening; back--) {
    if (depths[back] !== depths[at]) continue;
    if (words[back] === "=>") return false;
    if (/^([,;]|export|const|let|var)$/.test(words[back] as string)) break;
  }
  if (opening === -1) return true;
  const isBlock = words[opening] === "{" && !/^([=(,:[?]|default)$/.test(words[opening - 1] ?? "");
  const hasParameters =
    words[opening] === "(" &&
    words[opening - 2] !== "extends" &&
    /^([{:]|=>)$/.test(words[endOf(tokens, opening) + 1] ?? "");
  return !isBlock && !hasParameters && isReadAtLoad(tokens, opening);
}
