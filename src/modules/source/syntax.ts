import type * as Acorn from "acorn";
import { dependency } from "../../core/bypass.ts";
import { shortFile } from "../../core/project.ts";
import { perFile, type Text } from "./texts.ts";
import { parseTree } from "./tree.ts";
import { emitsMetadata } from "./tsconfig.ts";
import { eraseTypes } from "./types-erased.ts";

// The other files of this folder ask their questions of a `Syntax`.

/** The tree is an ESTree, for which acorn has the types. */
export type Node = Acorn.AnyNode;
export type Call = Acorn.CallExpression | Acorn.NewExpression;

/** One mention of a variable. eslint-scope has no types, so this file declares those that it needs. */
export interface Reference {
  identifier: Acorn.Identifier;
  isRead(): boolean;
  isWrite(): boolean;
}

export interface Variable {
  name: string;
  identifiers: Acorn.Identifier[];
  references: Reference[];
  /** `node` is a declarator, a function, a class or an import's specifier. */
  defs: { type: string; node: Node }[];
}

interface Scope {
  variables: Variable[];
  through: Reference[];
}

/** A file as JavaScript, with no types left in it. */
export interface Syntax {
  readonly text: string;
  readonly program: Acorn.Program;
  /** The variable that each identifier declares or mentions. A global has none. */
  readonly variables: ReadonlyMap<Node, Variable>;
  readonly topLevel: ReadonlyMap<string, Variable>;
  /** The mentions of names that the file doesn't declare. */
  readonly globals: readonly Acorn.Identifier[];
  readonly calls: readonly (Call | Acorn.ImportExpression)[];
  /** Each `this.key`, by its key. */
  readonly membersOfThis: ReadonlyMap<string, Node[]>;
}

/** A tree takes some forty times the memory of its text. */
const MOST_CHARACTERS = 4_000_000;

const atSigns = (text: string): number => text.split("@").length - 1;

function parse(text: string, file: string): Acorn.Program {
  const { program, comments, mayHaveTypes } = parseTree(text, file);
  const signsInComments = comments.reduce((sum, { value }) => sum + atSigns(value), 0);
  // Plain JavaScript has nothing to erase.
  if (mayHaveTypes || atSigns(text) > signsInComments) eraseTypes(program, () => emitsMetadata(file));
  return program;
}

export const parentOf = (node: Node): Node => (node as Node & { parent: Node }).parent;

/** Gives each node its parent, and lists some nodes in the order of the source. */
function link(program: Node): Pick<Syntax, "calls" | "membersOfThis"> {
  const calls: Syntax["calls"][number][] = [];
  const membersOfThis = new Map<string, Node[]>();
  const visit = (value: object, parent: Node | undefined): void => {
    if (Array.isArray(value)) for (const each of value) if (each) visit(each, parent);
    const node = value as Node & { parent: Node | undefined };
    if (node.type === undefined) return;
    if (node.type === "CallExpression" || node.type === "NewExpression" || node.type === "ImportExpression")
      calls.push(node);
    if (node.type === "MemberExpression" && node.object.type === "ThisExpression" && "name" in node.property)
      if (!membersOfThis.get(node.property.name)?.push(node)) membersOfThis.set(node.property.name, [node]);
    for (const child of Object.values(node))
      if (typeof child === "object" && child !== null && child !== node.range && child !== node.parent)
        visit(child, node);
    node.parent = parent;
  };
  visit(program, undefined);
  return { calls, membersOfThis };
}

function analyse(text: string, file: string): Syntax {
  const program = parse(text, file);
  const { scopes } = dependency<{ analyze(program: Node, options: object): { scopes: Scope[] } }>(
    "eslint-scope",
  ).analyze(program, { ecmaVersion: 2022, sourceType: "module", ignoreEval: true, jsx: true });
  const variables = new Map<Node, Variable>();
  // A class has an inner variable of the same name, and the outer one is to stand for it.
  for (const scope of scopes.toReversed())
    for (const variable of scope.variables) {
      for (const identifier of variable.identifiers) variables.set(identifier, variable);
      for (const { identifier } of variable.references) variables.set(identifier, variable);
    }
  const [global, module] = scopes as [Scope, Scope];
  const topLevel = new Map(module.variables.map((variable) => [variable.name, variable]));
  const globals = global.through.map(({ identifier }) => identifier);
  return { text, program, variables, topLevel, globals, ...link(program) };
}

/** For a file that is unknown, gives the reason as a string. */
function readText({ file, text }: Text): Syntax | string {
  if (text === undefined) return "can't be read";
  if (text.length > MOST_CHARACTERS) return "is too large to be parsed (over 4 million characters)";
  try {
    return analyse(text, file);
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    return `can't be parsed as JavaScript or TypeScript (${error.message})`;
  }
}

const read = perFile(readText);

/** Undefined for a file that is unknown. A caller must not take that for an empty file. */
export function syntaxOf(file: string): Syntax | undefined {
  const found = read(file);
  return typeof found === "string" ? undefined : found;
}

/** The same for the text that a loader has made of a file. */
export function syntaxOfText(text: string, file: string): Syntax | undefined {
  const found = readText({ file, text, stamp: "" });
  return typeof found === "string" ? undefined : found;
}

/** A clause that names an unknown file, and says why it is. */
export function whyUnknown(file: string): string | undefined {
  const found = read(file);
  return typeof found === "string" ? `${shortFile(file)} ${found}` : undefined;
}
