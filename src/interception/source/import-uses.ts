import { readSource } from "./files.ts";
import { isName, itemsIn, startOf, type Tokens, textOf, tokensOf } from "./tokens.ts";

/** What an importer does with one export. */
export interface Use {
  name: string;
  /** It took the value as it loaded, from `require`, `import()` or the module's object, and sees no later one. */
  isCopied: boolean;
  /** It keeps the value in some other way, under a second name or as a parent class. */
  isKept: boolean;
  /** It hands the value on or compares it, and so could tell it from a wrapper. */
  isExposed: boolean;
  /** It comes through a default or a namespace import, which a compiler to CommonJS turns into a copy. */
  isCopiedIfCompiled: boolean;
}

/** The name of a use that concerns every export. */
export const ALL = "*";

/** An export's name, the importer's name for it, and where it gets that. */
type Binding = [name: string, local: string, at: number];

type Source = Tokens & { isTyped: boolean };

const useOf = (name: string, traits: Partial<Use>): Use => ({
  ...{ name, isCopied: false, isKept: false, isExposed: false, isCopiedIfCompiled: false },
  ...traits,
});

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
    ...(words[at - 4] === "*" ? [[ALL, words[at - 2] as string, at - 2] satisfies Binding] : []),
    ...(words[at - 2] === "}" ? listed(tokens, at - 2, "as") : []),
  ];
}

/** The same for `require`, by whatever name, and for `await import()`. */
function required(tokens: Tokens, at: number): Binding[] {
  const { words, depths } = tokens;
  const isImport = words[at - 3] === "await";
  const left = at - (isImport ? 5 : 4);
  if (words[left + 1] !== "=" || depths[left] !== 0 || (words[at - 2] === "import") !== isImport) return [];
  if (words[left] === "}") return listed(tokens, left, ":");
  const isMember = words[at + 2] === ".";
  if (!isName(words[left]) || words[at + (isMember ? 4 : 2)] === "(") return [];
  return [[isMember ? (words[at + 3] as string) : isImport ? ALL : "default", words[left] as string, left]];
}

/** Whether the words from `start` to `end` name a type, as in `client: Client` or `Promise<Client>`. */
function isType(source: Source, start: number, end: number): boolean {
  const { words, depths, isTyped } = source;
  const [before, after = ""] = [words[start - 1], words[end + 1]];
  if (!isTyped) return false;
  if (before === "as" || before === "implements" || before === "|" || before === "<") return true;
  const opening = depths.findLastIndex((depth, at) => at < start && depth < (depths[start] as number));
  return before === ":" && words[start - 3] !== "?" && (words[opening] !== "{" || !/^[,}]$/.test(after));
}

/** Adds to `use` what one mention of the value, from `start` to `end`, does with it. */
function mention(source: Source, start: number, end: number, use: Use, seen: Set<string>): Use {
  const { words } = source;
  const [before = "", after = ""] = [words[start - 1], words[end + 1]];
  if (/^(new|instanceof|typeof)$/.test(before) || /^(\??\.|\()$/.test(after)) return use;
  // Taking its members apart doesn't hand it on.
  if (isType(source, start, end) || (before === "=" && words[start - 2] === "}")) return use;
  const alias = before === "=" && words[start - 3] === "const" ? (words[start - 2] as string) : undefined;
  if (before === "extends" || alias) use.isKept = true;
  else use.isExposed = true;
  return alias && !seen.has(alias) ? follow(source, [use.name, alias, start - 2], use, seen) : use;
}

function mentionsOf({ words }: Tokens, [, local, boundAt]: Binding): number[] {
  return words.flatMap((word, at) => {
    if (word !== local || at === boundAt) return [];
    const [before = "", after] = [words[at - 1], words[at + 1]];
    return /^\??\.$/.test(before) || (after === ":" && /^[{,]$/.test(before)) ? [] : [at];
  });
}

function follow(source: Source, binding: Binding, use: Use, seen = new Set<string>()): Use {
  seen.add(binding[1]);
  for (const at of mentionsOf(source, binding)) mention(source, at, at, use, seen);
  return use;
}

/** What a file does with the members of an object that may be the whole module. */
function memberUses(source: Source, whole: Binding, isCopiedIfCompiled: boolean): Use[] {
  const { words, depths } = source;
  return mentionsOf(source, whole).flatMap((at) => {
    const isLoading = depths[at] === 0 && words[at - 1] === "=";
    if (words[at + 1] !== ".")
      return isLoading && words[at - 2] === "}" && !/^[([]$/.test(words[at + 1] ?? "")
        ? listed(source, at - 2, ":").map((each) => follow(source, each, useOf(each[0], { isCopied: true })))
        : [];
    // As in `const P = pg.Pool` or `exports.LIMIT = other.LIMIT`.
    const isCopied = isLoading && /^([\w$;,]|$)/.test(words[at + 3] ?? "");
    const use = useOf(words[at + 2] as string, { isCopied, isCopiedIfCompiled });
    return [mention(source, at, at + 2, use, new Set())];
  });
}

function usesAt(source: Source, at: number): Use[] {
  const { words } = source;
  const isStatement = words[at - 1] === "from";
  if (!isStatement && words[at - 1] !== "(") return [];
  if (!isStatement && words[at - 3] === "...") return [useOf(ALL, { isCopied: true, isExposed: true })];
  return (isStatement ? imported : required)(source, at).flatMap((binding) => {
    const [name] = binding;
    const isWhole = name === "default" || name === ALL;
    const use = useOf(name, { isCopied: !isStatement, isCopiedIfCompiled: isStatement && isWhole });
    return [
      ...(name === ALL ? [] : [follow(source, binding, use)]),
      ...(isWhole ? memberUses(source, binding, isStatement) : []),
    ];
  });
}

const known: Map<string, Use[]> = new Map();

/** What a file does with the exports that it takes from `specifier`. */
export function usesIn(file: string, specifier: string): Use[] {
  const key = `${file}\0${specifier}`;
  if (known.has(key)) return known.get(key) as Use[];
  const source = { ...tokensOf(readSource(file) ?? "", file), isTyped: /\.[cm]?tsx?$/.test(file) };
  const uses = source.words.flatMap((word, at) => (textOf(word) === specifier ? usesAt(source, at) : []));
  known.set(key, uses);
  return uses;
}

/**
 * The exports that a file holds on to, and can't tell from a wrapper. It gets the wrapper of such a class for good.
 * `isRequired` says that it asks by `require`, whatever its source says.
 */
export function heldBy(file: string, specifier: string, isRequired = false): string[] {
  return usesIn(file, specifier)
    .filter((use) => (use.isCopied || use.isKept || (isRequired && use.isCopiedIfCompiled)) && !use.isExposed)
    .map(({ name }) => name);
}
