import type * as Acorn from "acorn";
import { parseTree } from "../../modules/source/tree.ts";
import { insert, lineEndOf, Unsure } from "./edit.ts";

type Node = Acorn.AnyNode;
type ObjectNode = Acorn.ObjectExpression;

function parse(text: string): Acorn.Program {
  try {
    const { program, isValid } = parseTree(text, "config.ts");
    if (isValid) return program;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw new Unsure("it can't be parsed");
}

export const EXTENSIONS: readonly string[] = ["ts", "mts", "cts", "js", "mjs", "cjs"];

/** The functions that take a configuration, and give one back with all of it. */
const PASSING = /^(defineConfig|defineProject|defineVitestConfig|getViteConfig|createJestConfig)$/;

function exportedBy({ body }: Acorn.Program, text: string): Node | undefined {
  const found = body.flatMap((node): Node[] => {
    if (node.type === "ExportDefaultDeclaration") return [node.declaration as Node];
    const assignment =
      node.type === "ExpressionStatement" &&
      node.expression.type === "AssignmentExpression" &&
      node.expression;
    return assignment && text.slice(assignment.left.start, assignment.left.end) === "module.exports"
      ? [assignment.right]
      : [];
  });
  return found.length === 1 ? found[0] : undefined;
}

/** The object literal that an expression surely stands for. */
function objectOf(node: Node | null | undefined, program: Acorn.Program, text: string): ObjectNode {
  const next = (inner: Node | null | undefined): ObjectNode => objectOf(inner, program, text);
  if (node?.type === "ObjectExpression") return node;
  if (node && /^TS(As|Satisfies)Expression$/.test(node.type))
    return next((node as unknown as { expression: Node }).expression);
  if (node?.type === "CallExpression" && node.callee.type === "Identifier") {
    if (PASSING.test(node.callee.name)) return next(node.arguments[0]);
    // `mergeConfig` joins lists. For other settings, its last argument wins.
    if (node.callee.name === "mergeConfig") return next(node.arguments[1]);
  }
  if (
    node?.type === "ArrowFunctionExpression" ||
    node?.type === "FunctionExpression" ||
    node?.type === "FunctionDeclaration"
  ) {
    const { body } = node;
    if (body.type !== "BlockStatement") return next(body);
    const last = body.body.at(-1);
    if (
      last?.type === "ReturnStatement" &&
      text.slice(body.start, body.end).match(/\breturn\b/g)?.length === 1
    )
      return next(last.argument);
  }
  if (node?.type === "Identifier") {
    const declared = program.body.flatMap((each) =>
      each.type === "VariableDeclaration" && each.kind === "const" ? each.declarations : [],
    );
    const isChanged = new RegExp(
      `(?<![\\w$./-])${node.name.replaceAll("$", "\\$")}(\\.[\\w$.]+\\s*=[^=]|\\[)`,
    ).test(text);
    const init = declared.find(({ id }) => id.type === "Identifier" && id.name === node.name)?.init;
    if (init && !isChanged) return next(init);
  }
  throw new Unsure("its settings aren't one plain object");
}

export const stringIn = (node: Node | null | undefined): string | undefined =>
  node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;

function firstString(node: Node): Acorn.Literal | undefined {
  if (stringIn(node) !== undefined) return node as Acorn.Literal;
  for (const child of Object.values(node).flat()) {
    const found = typeof child?.type === "string" && firstString(child);
    if (found) return found;
  }
  return undefined;
}

/** The configuration that a JavaScript or TypeScript file exports, for reading and for one change. */
export class ConfigFile {
  private readonly text: string;
  private readonly program: Acorn.Program;
  readonly root: ObjectNode;

  constructor(text: string) {
    this.text = text;
    this.program = parse(text);
    this.root = this.objectOf(exportedBy(this.program, text));
  }

  objectOf(node: Node | undefined): ObjectNode {
    return objectOf(node, this.program, this.text);
  }

  /** The value of a key. Throws `Unsure` where a spread could set that key, unless `maySpread` is set. */
  get(object: ObjectNode, key: string, maySpread = false): Node | undefined {
    const isKey = (node: Node): boolean =>
      node.type === "Property" &&
      !node.computed &&
      (node.key.type === "Identifier" ? node.key.name : (node.key as Acorn.Literal).value) === key;
    const index = object.properties.findLastIndex(isKey);
    if (
      !maySpread &&
      object.properties.slice(index + 1).some((node) => node.type === "SpreadElement" || node.computed)
    )
      throw new Unsure(`"${key}" may come from a spread`);
    const property = object.properties[index] as Acorn.Property | undefined;
    if (property?.shorthand) throw new Unsure(`"${key}" is set elsewhere`);
    return property?.value;
  }

  /** The items of a list that is written out. */
  itemsOf(node: Node, what: string): Node[] {
    const items = node.type === "ArrayExpression" ? node.elements.filter((item) => item !== null) : undefined;
    if (!items || items.some(({ type }) => type === "SpreadElement"))
      throw new Unsure(`its ${what} are computed`);
    return items;
  }

  textOf(node: Node): string {
    return this.text.slice(node.start, node.end);
  }

  /** A string in the quotes that the file uses. */
  quoted(value: string): string {
    const quote = firstString(this.program)?.raw?.[0] ?? '"';
    return quote + value + quote;
  }

  /** The file with other text in a node's place. */
  withReplaced(node: Node, text: string): string {
    return this.text.slice(0, node.start) + text + this.text.slice(node.end);
  }

  /** The file with a property first in an object. Its key has quotes if the first one there has. */
  withProperty(object: ObjectNode, key: string, value: string): string {
    const [first] = object.properties;
    const hasQuotes = first?.type === "Property" && first.key.type === "Literal";
    return this.withFirst(object, `${hasQuotes ? this.quoted(key) : key}: ${value}`);
  }

  /** The file with an import of one name, after its other imports and in their style. */
  withImport(name: string, module: string): string {
    const { body } = this.program;
    const isModule = body.some(({ type }) => type === "ExportDefaultDeclaration");
    const last = body.findLast(({ type }) => type === "ImportDeclaration");
    const semicolon = body.some((node) => this.text[node.end - 1] === ";") ? ";" : "";
    const line = isModule
      ? `import { ${name} } from ${this.quoted(module)}${semicolon}`
      : `const { ${name} } = require(${this.quoted(module)})${semicolon}`;
    const end = lineEndOf(this.text);
    if (last) return insert(this.text, last.end, end + line);
    // Comments at the top stay there: one may be a tool's directive, such as `@ts-check`.
    const head = /^(?:(?:#!|\/\/).*\r?\n|(["'])use strict\1;?\r?\n)*/.exec(this.text)?.[0] ?? "";
    return insert(this.text, head.length, line + end);
  }

  /** The file with an item first in an object or a list, in the layout of the others. */
  withFirst(node: ObjectNode | Acorn.ArrayExpression, item: string): string {
    const [first] = node.type === "ObjectExpression" ? node.properties : node.elements;
    const indent = first ? /[\r\n]([ \t]*)$/.exec(this.text.slice(node.start, first.start))?.[1] : undefined;
    if (indent !== undefined)
      return insert(this.text, node.start + 1, `${lineEndOf(this.text)}${indent}${item},`);
    if (first) return insert(this.text, first.start, `${item}, `);
    return insert(this.text, node.start + 1, node.type === "ObjectExpression" ? ` ${item} ` : item);
  }
}
