import type * as Acorn from "acorn";
import { lazy } from "../../core/builtins.ts";
import { parseTree } from "../../modules/source/tree.ts";
import { sourceOf } from "./importer-stubs.ts";

/** A call that its function ends in. */
export interface TailCall {
  /** The name of what it calls, as it is exported. */
  callee: string;
  /** It goes through an import of a built-in, where a stub can see it. */
  isImported: boolean;
  /** `function` or `Class.method`. */
  within: string;
}

export interface Outline {
  tailCalls: TailCall[];
  /** Every `Class.method` of the file. */
  methods: string[];
}

type Node = Acorn.AnyNode;

function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child): child is Node => typeof child?.type === "string");
}

function nameOf(node: Node | null | undefined): string {
  if (node?.type === "MemberExpression") return nameOf(node.property);
  if (node?.type === "SequenceExpression") return nameOf(node.expressions.at(-1));
  return node?.type === "Identifier" ? node.name : node?.type === "PrivateIdentifier" ? `#${node.name}` : "";
}

function rootOf(node: Node): string {
  return node.type === "MemberExpression" ? rootOf(node.object) : nameOf(node);
}

function callsAtEnd(node: Node | null | undefined): Acorn.CallExpression[] {
  if (node?.type === "ConditionalExpression") return [node.consequent, node.alternate].flatMap(callsAtEnd);
  if (node?.type === "LogicalExpression") return callsAtEnd(node.right);
  if (node?.type === "SequenceExpression") return callsAtEnd(node.expressions.at(-1));
  if (node?.type === "ChainExpression") return callsAtEnd(node.expression);
  return node?.type === "CallExpression" ? [node] : [];
}

function parse(file: string): Node | undefined {
  const loader = /^\.[cm]?ts$/.test(lazy.path.extname(file)) ? "ts" : "tsx";
  try {
    const code = new Bun.Transpiler({ loader }).transformSync(sourceOf(file));
    return parseTree(code, "transpiled.js").program;
  } catch {
    // What can't be parsed is data, which makes no tail calls.
    return undefined;
  }
}

function readOutline(file: string): Outline {
  const program = parse(file);
  const imported = new Map<string, string>();
  const saved = new Map<string, string>();
  const found: { callee: Node; within: string }[] = [];
  const methods: string[] = [];
  const walk = (node: Node, name: string, within: string | undefined): void => {
    if (node.type === "ImportSpecifier") imported.set(node.local.name, nameOf(node.imported));
    else if (node.type.startsWith("Import") && "local" in node) imported.set(nameOf(node.local), "");
    else if (node.type === "VariableDeclarator" && nameOf(node.init))
      saved.set(nameOf(node.id), nameOf(node.init));
    else if (node.type === "ObjectPattern") {
      for (const part of node.properties)
        if (part.type === "Property") saved.set(nameOf(part.value), nameOf(part.key));
    }
    let [innerName, inner] = [node.type === "ClassBody" ? name : "", within];
    if (node.type === "VariableDeclarator") innerName = nameOf(node.id);
    else if (node.type === "Property") innerName = nameOf(node.key);
    else if (node.type === "ClassDeclaration" || node.type === "ClassExpression")
      innerName = nameOf(node.id) || name;
    else if (node.type === "MethodDefinition" || node.type === "PropertyDefinition") {
      innerName = `${name}.${nameOf(node.key)}`;
      methods.push(innerName);
    } else if ("params" in node) {
      // Async functions and generators keep their frames.
      inner = node.async || node.generator ? undefined : nameOf(node.id) || name;
    }
    const last =
      node.type === "ReturnStatement"
        ? node.argument
        : node.type === "ArrowFunctionExpression"
          ? node.body
          : undefined;
    if (inner !== undefined) for (const { callee } of callsAtEnd(last)) found.push({ callee, within: inner });
    for (const child of childrenOf(node)) walk(child, innerName, inner);
  };
  if (program) walk(program, "", undefined);
  const tailCalls = found.map(({ callee, within }): TailCall => {
    const local = callee.type === "Identifier" ? (saved.get(callee.name) ?? callee.name) : undefined;
    const name = local === undefined ? nameOf(callee) : imported.get(local) || local;
    return { callee: name, isImported: imported.has(rootOf(callee)), within };
  });
  return { tailCalls, methods };
}

const outlines: Map<string, Outline> = new Map();

/** What a file's source says about the frames that Bun leaves out of its stacks. */
export function outlineOf(file: string): Outline {
  if (!outlines.has(file)) outlines.set(file, readOutline(file));
  return outlines.get(file) as Outline;
}
