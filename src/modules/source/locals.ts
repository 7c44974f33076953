import { endOf, openingOf, type Tokens } from "./tokens.ts";

/** Whether the name at `at` is one of those that a `let`, `const` or `var` declares. */
export function isDeclarator({ words, depths }: Tokens, at: number): boolean {
  if (/^(const|let|var)$/.test(words[at - 1] ?? "")) return true;
  if (words[at - 1] !== ",") return false;
  const depth = depths[at] as number;
  for (let back = at - 2; (depths[back] ?? -1) >= depth; back--) {
    if (depths[back] !== depth) continue;
    if (/^(const|let|var)$/.test(words[back] as string)) return true;
    if (/^(;|return|if|else|for|while|export)$/.test(words[back] as string)) return false;
  }
  return false;
}

/** Where the name at `at` hides the module's own, if it is an inner variable or a parameter. */
function reachOf(tokens: Tokens, at: number): [start: number, end: number] | undefined {
  const { words } = tokens;
  const start = openingOf(tokens, at);
  if (start === -1) return undefined;
  const end = endOf(tokens, start);
  const body = words[end + 1] === "=>" ? end + 2 : end + 1;
  const hasBody = words[start] === "(" && words[body] === "{";
  const isParameter =
    hasBody &&
    !/^(if|for|while|switch)$/.test(words[start - 1] ?? "") &&
    /^[(,]$/.test(words[at - 1] as string);
  return isParameter || isDeclarator(tokens, at) ? [start, hasBody ? endOf(tokens, body) : end] : undefined;
}

/** The positions of a name where it may be the module's own variable. A minifier gives one name to many. */
export function outerMentions(tokens: Tokens, name: string): number[] {
  const { words } = tokens;
  const all = [...words.keys()].filter((at) => words[at] === name && words[at - 1] !== ".");
  const hidden = all.map((at) => reachOf(tokens, at)).filter((reach) => reach !== undefined);
  return all.filter((at) => !hidden.some(([start, end]) => start < at && at < end));
}
