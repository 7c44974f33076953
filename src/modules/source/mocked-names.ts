import { METHODS } from "./mocking-calls.ts";
import { type Item, isName, itemsIn, keyOf, type Tokens, textOf } from "./tokens.ts";

/** One call that mocks or watches a module. */
export interface Naming {
  /** Undefined where the source doesn't show it. */
  specifier: string | undefined;
  /** The exports; undefined if any may be meant. */
  names: string[] | undefined;
}

const METHOD = new RegExp(`^(${METHODS})$`);

/** The position of what a constant is set to, if the file has no other variable of that name. */
function definitionOf({ words, depths }: Tokens, name: string): number | undefined {
  const places = [...words.keys()].filter((at) => words[at] === name && words[at - 1] === "const");
  const [place] = places;
  if (place === undefined || places.length > 1 || !/^[=:]$/.test(words[place + 1] ?? "")) return undefined;
  return words.findIndex((word, at) => at > place && word === "=" && depths[at] === depths[place]) + 1;
}

/** Where an argument's value stands: there, or where its constant is set. */
function valueAt(tokens: Tokens, item: Item | undefined): number {
  const [first = "", second] = item?.words ?? [];
  return (second === undefined && isName(first) ? definitionOf(tokens, first) : item?.at) ?? -1;
}

function literalOf(tokens: Tokens, item: Item | undefined): string | undefined {
  const at = valueAt(tokens, item);
  return /^[+.[?]/.test(tokens.words[at + 1] ?? "") ? undefined : textOf(tokens.words[at]);
}

function exportsNamed(tokens: Tokens, method: string, item: Item | undefined): string[] | undefined {
  const at = valueAt(tokens, item);
  const isObject = method === "override" && tokens.words[at] === "{";
  const names = isObject ? itemsIn(tokens, at).map(keyOf) : [literalOf(tokens, item)];
  return names.length === 0 || names.includes(undefined) ? undefined : (names as string[]);
}

/** The calls in a file that may name a package or a project file. */
export function namingsIn(tokens: Tokens): Naming[] {
  const { words } = tokens;
  const isOwner = (word = ""): boolean => word === "MockerState" || word === "modules";
  const owners = words.filter(
    (word, at) => isOwner(word) || (words[at - 1] === "as" && isOwner(words[at - 2])),
  );
  return words.flatMap((word, at): Naming[] => {
    if (!METHOD.test(word)) return [];
    // Other libraries have methods of these names too, so one that shows no module counts only on our objects.
    const isOurs =
      word === "addCondition" || (words[at - 1] === "." && owners.includes(words[at - 2] as string));
    const open =
      words[at + 1] === "<"
        ? words.findIndex(
            (next, index) => index > at && next === "(" && /^>+$/.test(words[index - 1] as string),
          )
        : at + 1;
    const [first, second] = words[open] === "(" ? itemsIn(tokens, open) : [];
    const specifier = literalOf(tokens, first);
    return specifier !== undefined || isOurs
      ? [{ specifier, names: exportsNamed(tokens, word, second) }]
      : [];
  });
}

/** A file's strings that could name a module, but for those that it imports. */
export function literalsIn({ words }: Tokens): string[] {
  return words.flatMap((word, at) => {
    const isImported =
      /^(from|import)$/.test(words[at - 1] ?? "") || /^(require|import)$/.test(words[at - 2] ?? "");
    const text = isImported ? undefined : textOf(word);
    return text && /^(\.\.?\/.*\.[cm]?[jt]sx?|[\w@#~$][\w@#~$./-]*)$/.test(text) ? [text] : [];
  });
}
