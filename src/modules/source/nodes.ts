import { type Node, parentOf, type Syntax, type Variable } from "./syntax.ts";

// Small questions about a tree.

export const isFunction = ({ type }: Node): boolean => type.includes("Function");
export const isClassNode = ({ type }: Node): boolean =>
  type === "ClassDeclaration" || type === "ClassExpression";

/** What a constant is set to, if the node is the name of one; otherwise the node. */
export function valueIn(syntax: Syntax, node: Node): Node {
  const variable = syntax.variables.get(node);
  const declarator = variable?.defs[0]?.node;
  const isConstant = declarator?.type === "VariableDeclarator" && declarator.id.type === "Identifier";
  return (isConstant && !isReassigned(variable as Variable) && declarator.init) || node;
}

const isReassigned = ({ references, identifiers }: Variable): boolean =>
  references.some((each) => each.isWrite() && !identifiers.includes(each.identifier));

/** The string that a literal or a constant stands for. */
export function stringOf(syntax: Syntax, given: Node | null | undefined): string | undefined {
  const node = given && valueIn(syntax, given);
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined;
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
}

/** A name as it is written: an identifier, or a literal in its place. */
export const nameOf = (node: Node): string =>
  "name" in node ? String(node.name) : String(Reflect.get(node, "value"));

/** The key of a member, a property or a method; undefined if the source doesn't show it. */
export function keyOf(syntax: Syntax, node: Node): string | undefined {
  const key = "property" in node ? node.property : "key" in node ? node.key : undefined;
  return key && ("computed" in node && node.computed ? stringOf(syntax, key) : nameOf(key));
}

/** The name of a variable, or the last key of a member. */
export const lastName = (syntax: Syntax, node: Node): string =>
  (node.type === "Identifier" ? node.name : keyOf(syntax, node)) ?? "";

/** The outermost expression with the same value, as in `(0, f)` and `a?.b`. */
export function outermost(node: Node): Node {
  const parent = parentOf(node);
  const isLast = parent.type === "SequenceExpression" && parent.expressions.at(-1) === node;
  return isLast || parent.type === "ChainExpression" ? outermost(parent) : node;
}

/** The expression that reads a member of this one. */
export function memberOf(node: Node): Node | undefined {
  const parent = parentOf(node);
  return "object" in parent && "property" in parent && parent.object === node ? parent : undefined;
}

/** Whether an expression is called, constructed or used as a tag. */
export function isInvoked(node: Node): boolean {
  const parent = parentOf(node);
  return ("callee" in parent && parent.callee === node) || ("tag" in parent && parent.tag === node);
}

/** The name of the function that an expression is an argument of, as in `assign` for `Object.assign`. */
export function passedTo(syntax: Syntax, node: Node): string | undefined {
  const parent = parentOf(node);
  return "callee" in parent && parent.callee !== node ? lastName(syntax, parent.callee) : undefined;
}

/** The variable, pattern or member that an expression is assigned to. */
export function assignedTo(node: Node): Node | undefined {
  const parent = parentOf(node);
  if (parent.type === "VariableDeclarator" && parent.init === node) return parent.id;
  return parent.type === "AssignmentExpression" && parent.right === node ? parent.left : undefined;
}

/** The places where the variable of an identifier is read. */
export const readsOf = (syntax: Syntax, identifier: Node): Node[] =>
  (syntax.variables.get(identifier)?.references ?? []).flatMap((each) =>
    each.isRead() ? [each.identifier] : [],
  );

/** The function around a node. An instance's field counts as one, since its value is made only with each instance. */
export function ownerOf(node: Node): Node | undefined {
  for (let at = node, parent = parentOf(at); parent; at = parent, parent = parentOf(at))
    if (isFunction(parent) || (parent.type === "PropertyDefinition" && !parent.static && parent.value === at))
      return parent;
  return undefined;
}
