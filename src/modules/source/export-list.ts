import { readSource } from "../../core/real-files.ts";
import { fileBeside } from "./files.ts";
import { isDeclarator, outerMentions } from "./locals.ts";
import { endOf, isName, itemsIn, keyOf, type Tokens, textOf, tokensOf } from "./tokens.ts";

/** "live" is a variable that the module assigns to after it has loaded. Only the runtime can follow that. */
export type ExportKind = "function" | "value" | "live";

export interface ExportList {
  kinds: Map<string, ExportKind>;
  /** It may have exports that its source doesn't show. */
  isOpen: boolean;
}

const ASSIGNMENT = /^([-+*/%&|^]|\*\*|<<|>>>?|&&|\|\||\?\?)?=$|^(\+\+|--)$/;
const DECLARATION = /^(const|let|var)$/;
const STATEMENT = /^(;|export|import|const|let|var)$/;

/** Whether a variable is assigned in a block or an arrow function, which may run at any time. */
function isAssignedLater(tokens: Tokens, local: string): boolean {
  const { words, depths } = tokens;
  const isVariable = words.some((word, at) => word === local && /^(let|var|,)$/.test(words[at - 1] ?? ""));
  const isConstant = words.some(
    (word, at) => word === local && depths[at] === 0 && /^(const|function|class)$/.test(words[at - 1] ?? ""),
  );
  return (
    isVariable &&
    !isConstant &&
    outerMentions(tokens, local).some((at) => {
      const [before = "", after = ""] = [words[at - 1], words[at + 1]];
      if (before === ":" || isDeclarator(tokens, at)) return false;
      const isAssigned = ASSIGNMENT.test(after) || before === "++" || before === "--";
      // `(Enum || (Enum = {}))` is how TypeScript's enums are compiled.
      const isEnum = words[at - 2] === "||" && words[at - 3] === local;
      return isAssigned && !isEnum && (depths[at] !== 0 || words.slice(at - 2, at).includes("=>"));
    })
  );
}

function isFunction(tokens: Tokens, local: string): boolean {
  const { words, depths } = tokens;
  return words.some((word, at) => {
    if (word !== local || depths[at] !== 0) return false;
    const first = words[at + 2] ?? "";
    const afterParameters = words[(first === "(" ? endOf(tokens, at + 2) : at + 2) + 1];
    const isArrow = afterParameters === "=>" || (first === "(" && afterParameters === ":");
    return (
      words[at - 1] === "function" || (words[at + 1] === "=" && (isArrow || /^(async|function)$/.test(first)))
    );
  });
}

/** The names that the declarators after `const`, `let` or `var` at `start` bind. */
function declaredAfter(tokens: Tokens, start: number): string[] {
  const { words, depths } = tokens;
  const names: string[] = [];
  for (
    let at = start + 1;
    at < words.length && !(depths[at] === 0 && STATEMENT.test(words[at] as string));
    at++
  ) {
    const word = words[at] as string;
    if (depths[at] !== 0 || (at > start + 1 && words[at - 1] !== ",")) continue;
    if (isName(word) && (at === start + 1 || /^[=:;]$/.test(words[at + 1] ?? ""))) names.push(word);
    if (word !== "{" && word !== "[") continue;
    for (let inner = at + 1, end = endOf(tokens, at); inner < end; inner++)
      if (isName(words[inner]) && words[inner - 1] !== "=" && /^[,}\]=]$/.test(words[inner + 1] ?? ""))
        names.push(words[inner] as string);
  }
  return names;
}

function addCommonJs(tokens: Tokens, { kinds }: ExportList): void {
  const { words } = tokens;
  for (const [at, word] of words.entries()) {
    if (word !== "exports") continue;
    const [first, second, third] = words.slice(at + 1, at + 4);
    const names =
      first === "=" && second === "{"
        ? itemsIn(tokens, at + 2).map(keyOf)
        : [first === "." && third === "=" ? second : first === "," ? textOf(second) : undefined];
    for (const name of names) if (name !== undefined && name !== "__esModule") kinds.set(name, "value");
  }
  kinds.set("default", "value");
}

function addStatement(tokens: Tokens, start: number, list: ExportList, file: string): void {
  const { words } = tokens;
  const local = (name: string): ExportKind =>
    isAssignedLater(tokens, name) ? "live" : isFunction(tokens, name) ? "function" : "value";
  const from = (at: number): ExportList | undefined => {
    const other = fileBeside(file, textOf(words[at + 1]) ?? "");
    return other ? exportsOf(other) : undefined;
  };
  const at = /^(async|abstract)$/.test(words[start + 1] ?? "") ? start + 2 : start + 1;
  const [first = "", second = "", third = ""] = words.slice(at, at + 3);
  if (first === "default" && second !== "interface") list.kinds.set("default", "function");
  else if (first === "function") list.kinds.set(second === "*" ? third : second, "function");
  else if (/^(class|enum|namespace)$/.test(first)) list.kinds.set(second, "value");
  else if (second === "enum") list.kinds.set(third, "value");
  else if (DECLARATION.test(first))
    for (const name of declaredAfter(tokens, at)) list.kinds.set(name, local(name));
  else if (first === "*" && second === "as") list.kinds.set(textOf(third) ?? third, "value");
  else if (first === "*") {
    const other = from(at + 1);
    list.isOpen ||= other?.isOpen ?? true;
    for (const [name, kind] of other?.kinds ?? [])
      if (name !== "default" && !list.kinds.has(name)) list.kinds.set(name, kind);
  } else if (first === "{") {
    const next = endOf(tokens, at) + 1;
    for (const item of itemsIn(tokens, at).filter(({ words }) => words.length % 2 === 1)) {
      const [inner = "", outer = ""] = [item.words[0], item.words.at(-1)].map((word) => textOf(word) ?? word);
      const kind = words[next] === "from" ? from(next)?.kinds.get(inner) : local(inner);
      list.kinds.set(outer, kind ?? "value");
    }
  }
}

const lists: Map<string, ExportList> = new Map();

/** What a file's source says that it exports. */
export function exportsOf(file: string): ExportList {
  const known = lists.get(file);
  if (known) return known;
  const list: ExportList = { kinds: new Map(), isOpen: false };
  lists.set(file, list);
  const tokens = tokensOf(readSource(file) ?? "", file);
  const { words, depths } = tokens;
  const starts = [...words.keys()].filter(
    (at) => words[at] === "export" && depths[at] === 0 && words[at - 1] !== "." && words[at + 1] !== "=",
  );
  for (const start of starts) addStatement(tokens, start, list, file);
  if (starts.length === 0) {
    list.isOpen = true;
    addCommonJs(tokens, list);
  }
  return list;
}
