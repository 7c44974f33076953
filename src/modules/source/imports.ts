import type * as Acorn from "acorn";
import { atLoad, NEVER } from "./load-time.ts";
import { keyOf, lastName, nameOf, ownerOf, stringOf, valueIn } from "./nodes.ts";
import { type Node, parentOf, type Syntax, syntaxOf } from "./syntax.ts";

/** The name that stands for all of a module's exports. */
export const ALL = "*";

export type Statement = Acorn.ImportDeclaration | Acorn.ExportAllDeclaration | Acorn.ExportNamedDeclaration;

/** One place where a file asks for a module: a statement, `require` or `import()`. */
export interface Import {
  specifier: string;
  node: Statement | Syntax["calls"][number];
}

export const isStatement = (node: Node): node is Statement => node.type.endsWith("Declaration");

/** What a call asks for, if it is `import()`, or `require` by one of the names that runners, bundlers and users give it. */
function askedBy(syntax: Syntax, node: Node): string | undefined {
  if (node.type === "ImportExpression") return stringOf(syntax, node.source);
  if (node.type !== "CallExpression") return undefined;
  const callee = valueIn(syntax, node.callee);
  const name = lastName(syntax, callee.type === "CallExpression" ? callee.callee : callee);
  const isRequire =
    callee.type === "CallExpression" ? name === "createRequire" : /^_*require(Actual)?$/.test(name);
  return isRequire || lastName(syntax, node.callee) === "require"
    ? stringOf(syntax, node.arguments[0])
    : undefined;
}

export function importsIn(syntax: Syntax): Import[] {
  const statements = syntax.program.body.flatMap((node): Import[] =>
    "source" in node && node.source ? [{ specifier: nameOf(node.source), node }] : [],
  );
  const calls = syntax.calls.flatMap((node): Import[] => {
    const specifier = askedBy(syntax, node);
    return specifier === undefined ? [] : [{ specifier, node }];
  });
  return [...statements, ...calls];
}

/** The export that one part of an import statement names. */
export const importedName = (part: Acorn.ImportDeclaration["specifiers"][number]): string =>
  part.type === "ImportSpecifier"
    ? nameOf(part.imported)
    : part.type === "ImportDefaultSpecifier"
      ? "default"
      : ALL;

/** A module, and the keys that lead from its exports to a value. A default import's begin with "default". */
export interface Origin {
  specifier: string;
  path: string[];
}

/** Compilers put these around `require`. */
export const INTEROP: RegExp =
  /^_*(interopRequire(Default|Wildcard)|interop_require_\w+|import(Default|Star)|toESM)$/;

/** What a variable is first set to after its declaration, as in a hook. With a pattern, the identifier in that. */
function firstAssigned(syntax: Syntax, node: Node): Node | undefined {
  const written = syntax.variables.get(node)?.references.find((each) => each.isWrite())?.identifier;
  const parent = written && parentOf(written);
  return parent?.type === "AssignmentExpression"
    ? parent.right
    : parent?.type === "Property"
      ? parent
      : undefined;
}

/** Where the value of an expression was imported from, through members, patterns and second names. */
export function originOf(syntax: Syntax, node: Node, seen = new Set<Node>()): Origin | undefined {
  if (seen.has(node)) return undefined;
  const from = (inner: Node | null | undefined, ...keys: (string | undefined)[]): Origin | undefined => {
    const origin = inner && !keys.includes(undefined) ? originOf(syntax, inner, seen.add(node)) : undefined;
    return origin && { ...origin, path: [...origin.path, ...(keys as string[])] };
  };
  if (node.type === "MemberExpression") return from(node.object, keyOf(syntax, node));
  if (node.type === "Property") return from(parentOf(node), keyOf(syntax, node));
  if (node.type === "AwaitExpression") return from(node.argument);
  if (node.type === "ChainExpression") return from(node.expression);
  if (node.type === "SequenceExpression") return from(node.expressions.at(-1));
  if (node.type === "CallExpression" && INTEROP.test(lastName(syntax, node.callee)))
    return from(node.arguments[0]);
  const specifier = askedBy(syntax, node);
  if (specifier !== undefined) return { specifier, path: [] };
  const declared = node.type === "ObjectPattern" ? node : syntax.variables.get(node)?.identifiers[0];
  const parent = declared && parentOf(declared);
  if (parent?.type === "VariableDeclarator") return from(parent.init ?? firstAssigned(syntax, node));
  if (parent?.type === "AssignmentExpression") return from(parent.right);
  if (parent?.type === "Property") return from(parentOf(parent), keyOf(syntax, parent));
  const statement = parent && parentOf(parent);
  if (statement?.type !== "ImportDeclaration") return undefined;
  const name = importedName(parent as Acorn.ImportSpecifier);
  return { specifier: nameOf(statement.source), path: name === ALL ? [] : [name] };
}

/** The specifiers that a file asks for as it loads; undefined if it is unknown. */
export function importedAtLoad(file: string, counts = (_: Node): boolean => true): string[] | undefined {
  const syntax = syntaxOf(file);
  return (syntax && importsIn(syntax))
    ?.filter(({ node }) => counts(node) && atLoad(syntax as Syntax, node) !== NEVER)
    .map(({ specifier }) => specifier);
}

/** Whether the failure of an import is caught. */
export function mayFail(node: Node): boolean {
  for (let at = node; at; at = parentOf(at)) if (at.type === "TryStatement") return true;
  return parentOf(node).type === "MemberExpression" && node.type === "ImportExpression";
}

/** Whether a module may run code of the project's while it loads. Packages and built-ins lead to none. */
export function callsAsItLoads(file: string): boolean {
  const syntax = syntaxOf(file);
  const isProjects = (node: Node): boolean =>
    node.type === "MemberExpression"
      ? isProjects(node.object)
      : node.type.includes("Function") ||
        (syntax?.variables.has(node) === true && !/^(\w|@\w)/.test(originOf(syntax, node)?.specifier ?? ""));
  return syntax?.calls.some((call) => "callee" in call && !ownerOf(call) && isProjects(call.callee)) ?? true;
}
