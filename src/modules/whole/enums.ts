import type * as Acorn from "acorn";
import { userGlobal } from "../../core/realm.ts";
import { isFunction, keyOf } from "../source/nodes.ts";
import { type Node, parentOf, type Syntax } from "../source/syntax.ts";
import { constantOf } from "./constants.ts";

// A compiler makes `(function (Kind) { Kind["A"] = "a"; })(Kind || (Kind = {}))` of an enum.

/** The function that is called on the spot with `name || …`. */
function fillerAt(name: Node): Acorn.Function | undefined {
  let argument = name;
  while (/^(Logical|Assignment)Expression$/.test(parentOf(argument).type)) argument = parentOf(argument);
  const call = parentOf(argument);
  const isFiller = argument !== name && call.type === "CallExpression" && isFunction(call.callee);
  return isFiller ? (call.callee as Acorn.Function) : undefined;
}

/** The entries that one statement sets. `Kind[Kind["A"] = 0] = "A"` sets two. Undefined for a statement that is no enum's. */
function entriesOf(syntax: Syntax, node: Node): [PropertyKey, unknown][] | undefined {
  if (node.type === "ExpressionStatement") return entriesOf(syntax, node.expression);
  if (node.type === "ReturnStatement") return [];
  if (node.type !== "AssignmentExpression" || node.left.type !== "MemberExpression") return undefined;
  const [inner] = entriesOf(syntax, node.left.property) ?? [];
  const key = inner ? String(inner[1]) : keyOf(syntax, node.left);
  const constant = constantOf(syntax, node.right);
  return key === undefined || !constant ? undefined : [...(inner ? [inner] : []), [key, constant.value]];
}

/** The value of a variable that is a compiled enum. */
export function compiledEnum(syntax: Syntax, identifier: Node): { value: object } | undefined {
  const variable = syntax.variables.get(identifier);
  if (variable?.defs[0]?.type !== "Variable") return undefined;
  const filler = variable.references.map((each) => fillerAt(each.identifier)).find(Boolean);
  if (filler?.body.type !== "BlockStatement") return undefined;
  const entries = filler.body.body.map((statement) => entriesOf(syntax, statement));
  if (entries.includes(undefined)) return undefined;
  return { value: userGlobal().Object.fromEntries(entries.flatMap((each) => each ?? [])) };
}
