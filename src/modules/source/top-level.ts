import { readSource } from "../../core/real-files.ts";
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

/** Where the function, class or block around `at` begins; -1 if there is none but a `try` or a static part of a class. */
function boundaryOf(tokens: Tokens, at: number): number {
  const { words, depths } = tokens;
  const opening = openingOf(tokens, at);
  for (let back = at - 1; back > opening; back--) {
    if (depths[back] !== depths[at]) continue;
    if (words[back] === "=>") return back;
    if (words[back] === "static" && isStaticValue(tokens, back, at)) return boundaryOf(tokens, opening);
    if (/^([,;]|export|const|let|var)$/.test(words[back] as string)) break;
  }
  if (opening === -1) return -1;
  const isBlock =
    words[opening] === "{" && !/^([=(,:[?]|default|try|static|return)$/.test(words[opening - 1] ?? "");
  const hasParameters =
    words[opening] === "(" &&
    words[opening - 2] !== "extends" &&
    /^([{:]|=>)$/.test(words[endOf(tokens, opening) + 1] ?? "");
  return isBlock || hasParameters ? opening : boundaryOf(tokens, opening);
}

/** Whether the word at `at` is surely read by its file's top level. */
export const isReadAtLoad = (tokens: Tokens, at: number): boolean => boundaryOf(tokens, at) === -1;

/** The name that calls the function or the constructor at this boundary, if that is declared at the top level. */
function calledBy(tokens: Tokens, boundary: number): string | undefined {
  const { words, depths } = tokens;
  const outer = depths[boundary] === 0 ? boundary : openingOf(tokens, boundary);
  if (depths[outer] !== 0) return undefined;
  const headOf = (end: number): string[] => {
    const head: string[] = [];
    for (let at = end - 1; (depths[at] ?? -1) >= (depths[end] as number); at--) {
      if (depths[at] === depths[end]) head.unshift(words[at] as string);
      if (/^([;}]|export|const|function|class)$/.test(head[0] ?? "")) break;
    }
    return head;
  };
  const [keyword = "", name, sign] = headOf(outer);
  if (keyword !== "class")
    return outer === boundary && (keyword === "function" || (keyword === "const" && sign === "="))
      ? name
      : undefined;
  // The class's body holds its fields.
  return outer === boundary || headOf(boundary).includes("constructor") ? name : undefined;
}

/** For each file, whether its top level calls the function of each name. */
const called: WeakMap<Tokens, Map<string, boolean>> = new WeakMap();

/** Whether the word at `at` is read by the top level, or by a function or a constructor of the file's that it calls. */
export function isRunAtLoad(tokens: Tokens, at: number): boolean {
  const { words } = tokens;
  const boundary = boundaryOf(tokens, at);
  const name = boundary === -1 ? undefined : calledBy(tokens, boundary);
  if (name === undefined) return boundary === -1;
  const known = called.get(tokens) ?? new Map<string, boolean>();
  called.set(tokens, known);
  if (known.has(name)) return known.get(name) as boolean;
  // Its own calls of itself don't count.
  known.set(name, false);
  for (let call = words.indexOf(name); call !== -1; call = words.indexOf(name, call + 1)) {
    const isCall = words[call + 1] === "(" && !/^(function|\??\.)$/.test(words[call - 1] ?? "");
    if (!isCall || !isRunAtLoad(tokens, call)) continue;
    known.set(name, true);
    return true;
  }
  return false;
}
