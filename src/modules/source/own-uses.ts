import { readSource } from "../../core/real-files.ts";
import { outerMentions } from "./locals.ts";
import { endOf, openingOf, type Tokens, tokensOf } from "./tokens.ts";
import { isReadAtLoad } from "./top-level.ts";
import { namesType } from "./type-names.ts";

/** Whether the word at `at` lies in the statement that begins at `start`. */
function isInStatement({ words, depths }: Tokens, start: number, at: number): boolean {
  const ends = (word: string, index: number): boolean =>
    depths[start + index] === 0 && /^(;|export|const|let|var|function|class)$/.test(word);
  // Past the name and the `= function` that may follow it.
  return at > start && !words.slice(start, at).some((word, index) => index > 3 && ends(word, index));
}

function isUse(tokens: Tokens, at: number): boolean {
  const { words } = tokens;
  const [before = "", after] = [words[at - 1], words[at + 1]];
  const isKey = after === ":" && /^[{,;]$/.test(before);
  const isMethod = after === "(" && words[endOf(tokens, at + 1) + 1] === "{";
  const isListed = /^(export|import)$/.test(words[openingOf(tokens, at) - 1] ?? "");
  return !(isKey || isMethod || isListed || /^(typeof|\?\.)$/.test(before) || isReadAtLoad(tokens, at));
}

function isUsedIn(tokens: Tokens, name: string): boolean {
  const { words, depths } = tokens;
  const mentions = outerMentions(tokens, name);
  const start = mentions.find(
    (at) => depths[at] === 0 && /^(const|let|var|function|class)$/.test(words[at - 1] ?? ""),
  );
  if (start === undefined) return false;
  const isType = (at: number): boolean => words[start - 1] === "class" && namesType(tokens, at, at);
  return mentions.some((at) => !isInStatement(tokens, start, at) && isUse(tokens, at) && !isType(at));
}

const known: Map<string, boolean> = new Map();

/** Whether a file's other functions use a name that it declares at its top level. They pass no binding of an importer's. */
export function usesOwnExport(file: string, name: string): boolean {
  const key = `${file}\0${name}`;
  if (!known.has(key)) known.set(key, isUsedIn(tokensOf(readSource(file) ?? "", file), name));
  return known.get(key) as boolean;
}
