import { readSource } from "../../core/real-files.ts";
import { endOf, isName, itemsIn, startOf, type Tokens, textOf, tokensOf } from "./tokens.ts";
import { isReadAtLoad, isRunAtLoad } from "./top-level.ts";
import { namesType } from "./type-names.ts";

/** What an importer does with one export. */
export interface Use {
  name: string;
  /** It took the value as it loaded, from `require`, `import()` or the module's object, and sees no later one. */
  isCopied: boolean;
  /** It keeps the value in some other way, under a second name or as a parent class. */
  isKept: boolean;
  /** It hands the value on or compares it, and so could tell it from a wrapper. */
  isExposed: boolean;
  /** It reads the value as it loads, and may keep what it makes of it. */
  isReadAtLoad: boolean;
  /** It calls the function as it loads, and assigns the result. */
  isCalledAtLoad: boolean;
  /** It has made a subclass. */
  isExtended: boolean;
  /** It comes through a default or a namespace import, which a compiler to CommonJS turns into a copy. */
  isCopiedIfCompiled: boolean;
  /** The source doesn't show where the value goes, as when a file exports it again. */
  isUnknown: boolean;
}

/** The name of a use that concerns every export. */
export const ALL = "*";

/** An export's name, the importer's name for it, and where it gets that. */
type Binding = [name: string, local: string, at: number];

/** `hasTypes` says that its type annotations are dropped. Beside decorators, a compiler may keep them as values. */
type Source = Tokens & { hasTypes: boolean };

const useOf = (name: string, traits: Partial<Use>): Use => ({
  ...{ name, isCopied: false, isKept: false, isExposed: false, isReadAtLoad: false },
  ...{ isCalledAtLoad: false, isExtended: false, isCopiedIfCompiled: false, isUnknown: false },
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

/** The same for `require`, by whatever name, and for `await import()`, in a declaration at the top level. */
function required(tokens: Tokens, at: number): Binding[] {
  const { words, depths } = tokens;
  const isImport = words[at - 3] === "await";
  const left = at - (isImport ? 5 : 4);
  if (words[left + 1] !== "=" || depths[left] !== 0 || (words[at - 2] === "import") !== isImport) return [];
  const member = words[at + 2] === "." ? words[at + 3] : undefined;
  if (words[at + (member ? 4 : 2)] === "(") return [];
  // What is taken out of a member has no one name.
  if (words[left] === "}") return member ? [[member, "", left]] : listed(tokens, left, ":");
  if (!isName(words[left]) || words[left - 1] === ".") return [];
  return [[member ?? (isImport ? ALL : "default"), words[left] as string, left]];
}

/** Adds to `use` what one mention of the value, from `start` to `end`, does with it. */
function mention(source: Source, start: number, end: number, use: Use, seen: Set<string>): Use {
  const { words } = source;
  const [before = "", after = ""] = [words[start - 1], words[end + 1]];
  if (before === "typeof" || (source.hasTypes && namesType(source, start, end))) return use;
  use.isReadAtLoad ||= isRunAtLoad(source, start);
  const isAssigned = words[start - (before === "await" ? 2 : 1)] === "=";
  use.isCalledAtLoad ||= after === "(" && isAssigned && isRunAtLoad(source, start);
  if (/^(new|instanceof)$/.test(before) || /^(\??\.|\()$/.test(after)) return use;
  if (before === "=" && words[start - 2] === "}") return use;
  const isAlias = before === "=" && words[start - 3] === "const" && words[start - 4] !== "export";
  const alias = isAlias ? (words[start - 2] as string) : undefined;
  use.isExtended ||= before === "extends";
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

/** Whether the value at `at` is assigned as the file loads: to a new variable, or to one of its own exports. */
function isAssignedAtLoad({ words, depths }: Tokens, at: number): boolean {
  const isDeclared = words[at - 2] === "}" || /^(const|let|var|,)$/.test(words[at - 3] ?? "");
  return depths[at] === 0 && words[at - 1] === "=" && (isDeclared || words[at - 4] === "exports");
}

/** What a file does with the members of an object that may be the whole module. */
function memberUses(source: Source, whole: Binding, isCopiedIfCompiled: boolean): Use[] {
  const { words } = source;
  return mentionsOf(source, whole).flatMap((at) => {
    const isAssigned = isAssignedAtLoad(source, at);
    if (words[at + 1] === ".") {
      const isCopied = isAssigned && /^([\w$;,]|$)/.test(words[at + 3] ?? "");
      const use = useOf(words[at + 2] as string, { isCopied, isCopiedIfCompiled });
      return [mention(source, at, at + 2, use, new Set())];
    }
    if (words[at - 1] === "...") return [useOf(ALL, { isUnknown: true })];
    if (!isAssigned || words[at - 2] !== "}" || /^[([]$/.test(words[at + 1] ?? "")) return [];
    const isExposed = words[startOf(source, at - 2) - 2] === "export";
    return listed(source, at - 2, ":").map((each) =>
      follow(source, each, useOf(each[0], { isCopied: true, isExposed })),
    );
  });
}

/** A `require` or an `export … from` that binds no name of this file's. */
function unboundUses(tokens: Tokens, at: number): Use[] {
  const { words, depths } = tokens;
  if (words[at - 1] === "from") return [useOf(ALL, { isUnknown: true })];
  if (words[at - 3] === "...") return [useOf(ALL, { isCopied: true, isExposed: true })];
  const member = words[at + 2] === "." ? words[at + 3] : undefined;
  const isCalled = words[at + (member ? 4 : 2)] === "(";
  if (words[at - 2] !== "require" || isCalled) return [];
  const isCopied = member !== undefined && depths[at - 2] === 0 && words[at - 6] === "exports";
  const use = useOf(member ?? ALL, { isCopied, isExposed: isCopied, isUnknown: true });
  // A property takes what it is given, as in an index file's `{ send: require("./send") }`.
  if (!/^[:=]$/.test(words[at - 3] ?? "")) return [use];
  return [use, useOf(member ?? "default", { isExposed: true, isReadAtLoad: isReadAtLoad(tokens, at) })];
}

function usesAt(source: Source, at: number): Use[] {
  const { words } = source;
  const isStatement = words[at - 1] === "from";
  if (!isStatement && words[at - 1] !== "(") return [];
  const bindings = (isStatement ? imported : required)(source, at);
  if (bindings.length === 0) return unboundUses(source, at);
  return bindings.flatMap((binding) => {
    const [name] = binding;
    const isWhole = name === "default" || name === ALL;
    const use = useOf(name, { isCopied: !isStatement, isCopiedIfCompiled: isStatement && isWhole });
    return [
      ...(name === ALL ? [] : [follow(source, binding, use)]),
      ...(isWhole ? memberUses(source, binding, isStatement) : []),
    ];
  });
}

/** The specifiers that a file's statements link it to, but for those that give only types. */
export function linkedExactly(text: string, file: string): string[] {
  const { words } = tokensOf(text, file);
  return words.flatMap((word, at) => {
    const specifier = /^(from|import)$/.test(words[at - 1] ?? "") ? textOf(word) : undefined;
    if (specifier === undefined) return [];
    const start = Math.max(words.lastIndexOf("import", at), words.lastIndexOf("export", at));
    return words[start + 1] === "type" && words[start + 2] !== "from" ? [] : [specifier];
  });
}

/** The exports that a file's statements take from `specifier`, other than through its default export. */
export function namedImports(text: string, file: string, specifier: string): string[] {
  const tokens = tokensOf(text, file);
  const { words } = tokens;
  return words.flatMap((word, at) => {
    if (words[at - 1] !== "from" || textOf(word) !== specifier) return [];
    const bindings = imported(tokens, at);
    if (bindings.length === 0)
      return words[at - 2] === "}" ? listed(tokens, at - 2, "as").map(([name]) => name) : [ALL];
    return bindings.flatMap((binding) =>
      binding[0] === ALL
        ? mentionsOf(tokens, binding).map((use) =>
            words[use + 1] === "." ? (words[use + 2] as string) : ALL,
          )
        : [binding[0]],
    );
  });
}

/** The exports that the statement with its specifier at `at` passes on, each with the name that it gets. */
function reexportsAt(tokens: Tokens, at: number): Binding[] {
  const { words } = tokens;
  if (words[at - 1] !== "from") return [];
  if (words[at - 2] === "*") return [[ALL, ALL, at]];
  const bindings = imported(tokens, at);
  if (bindings.length === 0) return words[at - 2] === "}" ? listed(tokens, at - 2, "as") : [];
  const exported = words.flatMap((word, start) =>
    word === "{" && words[start - 1] === "export" ? listed(tokens, endOf(tokens, start), "as") : [],
  );
  return bindings.flatMap(([name, local]) =>
    exported.flatMap(([inner, outer]): Binding[] =>
      inner === local && name !== ALL ? [[name, outer, at]] : [],
    ),
  );
}

interface Reading {
  uses: Use[];
  reexports: Binding[];
}

const known: Map<string, Reading> = new Map();

function readingOf(file: string, specifier: string): Reading {
  const key = `${file}\0${specifier}`;
  if (known.has(key)) return known.get(key) as Reading;
  const tokens = tokensOf(readSource(file) ?? "", file);
  const source = { ...tokens, hasTypes: /\.[cm]?tsx?$/.test(file) && !tokens.words.includes("@") };
  const places = source.words.flatMap((word, at) => (textOf(word) === specifier ? [at] : []));
  const reading = {
    uses: places.flatMap((at) => usesAt(source, at)),
    reexports: places.flatMap((at) => reexportsAt(source, at)),
  };
  known.set(key, reading);
  return reading;
}

/** What a file does with the exports that it takes from `specifier`. */
export const usesIn = (file: string, specifier: string): Use[] => readingOf(file, specifier).uses;

/** The names under which a file exports `name` of `specifier` again. */
export function reexportsIn(file: string, specifier: string, name: string): string[] {
  return readingOf(file, specifier).reexports.flatMap(([inner, outer]) =>
    inner === name ? [outer] : inner === ALL && name !== "default" ? [name] : [],
  );
}

/**
 * The exports that a file holds on to, and can't tell from a wrapper. It gets the wrapper of such a class for good.
 * `isRequired` says that it asks by `require`, whatever its source says.
 */
export function heldBy(file: string, specifier: string, isRequired = false): string[] {
  const uses = usesIn(file, specifier);
  return uses
    .filter((use) => use.isCopied || use.isKept || (isRequired && use.isCopiedIfCompiled))
    .map(({ name }) => name)
    .filter((name) => !uses.some((use) => use.name === name && use.isExposed));
}

/** Whether the importer saves the value itself as it loads. */
export const isSavedAtLoad = (use: Use): boolean =>
  use.isCopied || (use.isReadAtLoad && (use.isKept || use.isExposed));

/** The exports that a file saves as it loads. */
export function savedBy(file: string, specifier: string): string[] {
  return [
    ...new Set(
      usesIn(file, specifier)
        .filter(isSavedAtLoad)
        .map(({ name }) => name),
    ),
  ];
}
