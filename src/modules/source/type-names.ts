import { openingOf, type Tokens } from "./tokens.ts";

/** Whether the colon at `at` has a question mark of its own before it, as in `a ? b : c`. */
function endsConditional(tokens: Tokens, at: number): boolean {
  const { words, depths } = tokens;
  for (let back = at - 2, opening = openingOf(tokens, at); back > opening; back--) {
    if (depths[back] !== depths[at]) continue;
    if (words[back] === "?") return words[back + 1] !== ":";
    if (/^([;,]|const|let|var|return)$/.test(words[back] as string)) return false;
  }
  return false;
}

/** Whether the words from `start` to `end` of a TypeScript file name a type. In doubt they name a value. */
export function namesType(tokens: Tokens, start: number, end: number): boolean {
  const { words } = tokens;
  const [before = "", after = ""] = [words[start - 1], words[end + 1]];
  if (/^(as|satisfies|implements|is|[|<])$/.test(before) || /^>+$/.test(after)) return true;
  const opening = openingOf(tokens, start);
  if (words[opening - 2] === "interface" || (words[opening - 3] === "type" && words[opening - 1] === "="))
    return true;
  if (before !== ":" || endsConditional(tokens, start - 1)) return false;
  // In braces it may be an object's property, unless what follows can only end an annotation.
  return words[opening] !== "{" || /^([;={|[]|=>)$/.test(after);
}
