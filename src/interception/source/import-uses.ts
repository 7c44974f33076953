import { readSource } from "./files.ts";
import { isName, itemsIn, startOf, type Tokens, textOf, tokensOf } from "./tokens.ts";

/** What an importer does with one export. */
export interface Use {
  name: string;
  /** It took the value from `require` as it loaded, and sees no later one. */
  isCopied: boolean;
  /** It keeps the value in some other way, under a second name or as a parent class. */
  isKept: boolean;
  /** It hands the value on or compares it, and so could tell it from a wrapper. */
  isExposed: boolean;
}

/** An export's name, the importer's name for it, and where it gets that. */
type Binding = [name: string, local: string, at: number];

function listed(tokens: Tokens, end: number, sign: string): Binding[] {
  return itemsIn(tokens, startOf(tokens, end)).map(({ at, words: [first = "", second, third = ""] }) =>
    second === sign ? [textOf(first) ?? first, third, at + 2] : [first, first, at],
  );
}

/** `at` is the position of the specifier. */
function imported(tokens: Tokens, at: number): Binding[] {
  const { words } = tokens;
  const start = Math.max(words.lastIndexOf("import", at), words.lastIndexOf("export", at));
  if (words[start] !== "import") return [];
  const first = words[start + 1] as string;
  return [
    ...(isName(first) ? [["default", first, start + 1] satisfies Binding] : []),
    ...(words[at - 2] === "}" ? listed(tokens, at - 2, "as") : []),
  ];
}

function required(tokens: Tokens, at: number): Binding[] {
  const { words, depths } = tokens;
  const left = at - 4;
  if (words[at - 3] !== "=" || depths[left] !== 0) return [];
  if (words[left] === "}") return listed(tokens, left, ":");
  const isMember = words[at + 2] === ".";
  if (!isName(words[left]) || words[at + (isMember ? 4 : 2)] === "(") return [];
  return [[isMember ? (words[at + 3] as string) : "default", words[left] as string, left]];
}

function follow({ words }: Tokens, local: string, boundAt: number, use: Use, seen = new Set<string>()): Use {
  seen.add(local);
  for (const [at, word] of words.entries()) {
    const [before = "", after = ""] = [words[at - 1], words[at + 1]];
    if (word !== local || at === boundAt || /^(\??\.|new|instanceof|typeof)$/.test(before)) continue;
    if (/^(\??\.|\()$/.test(after) || (after === ":" && /^[{,]$/.test(before))) continue;
    const alias = before === "=" && words[at - 3] === "const" ? (words[at - 2] as string) : undefined;
    if (before === "extends" || alias) use.isKept = true;
    else use.isExposed = true;
    if (alias && !seen.has(alias)) follow({ words, depths: [] }, alias, at - 2, use, seen);
  }
  return use;
}

/** The name of a use that concerns every export. */
export const ALL = "*";

const copied = (name: string): Use => ({ name, isCopied: true, isKept: false, isExposed: true });

/** What an index file copies from a module to its own exports, as in `exports.LIMIT = other.LIMIT`. */
function exportedAgain({ words, depths }: Tokens, local: string): Use[] {
  return words.flatMap((word, at) => {
    const isAssigned = depths[at] === 0 && words[at - 1] === "=" && words[at - 4] === "exports";
    const isWhole = words[at + 1] === "." && !/^[.([]$/.test(words[at + 3] ?? "");
    return word === local && isAssigned && isWhole ? [copied(words[at + 2] as string)] : [];
  });
}

const known: Map<string, Use[]> = new Map();

/** What a file does with the exports that it takes from `specifier` by name. */
export function usesIn(file: string, specifier: string): Use[] {
  const key = `${file}\0${specifier}`;
  if (known.has(key)) return known.get(key) as Use[];
  const tokens = tokensOf(readSource(file) ?? "", file);
  const uses = tokens.words.flatMap((word, at) => {
    if (textOf(word) !== specifier) return [];
    const isCopied = tokens.words[at - 2] === "require";
    if (isCopied && tokens.words[at - 3] === "...") return [copied(ALL)];
    const bindings = isCopied
      ? required(tokens, at)
      : tokens.words[at - 1] === "from"
        ? imported(tokens, at)
        : [];
    return bindings.flatMap(([name, local, boundAt]) => [
      follow(tokens, local, boundAt, { name, isCopied, isKept: false, isExposed: false }),
      ...(isCopied && name === "default" ? exportedAgain(tokens, local) : []),
    ]);
  });
  known.set(key, uses);
  return uses;
}

/** The exports that a file holds on to, and can't tell from a wrapper. It gets the wrapper of such a class for good. */
export function heldBy(file: string, specifier: string): string[] {
  return usesIn(file, specifier)
    .filter(({ isCopied, isKept, isExposed }) => (isCopied || isKept) && !isExposed)
    .map(({ name }) => name);
}
