import { userGlobal } from "../../core/realm.ts";
import { keyOf, valueIn } from "../source/nodes.ts";
import type { Node, Syntax } from "../source/syntax.ts";

export type Constant = { value: unknown } | undefined;

const OPERATORS: Record<string, (a: number, b: number) => unknown> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "**": (a, b) => a ** b,
  "<<": (a, b) => a << b,
  "|": (a, b) => a | b,
};

const SIGNS: Record<string, (a: number) => unknown> = {
  "-": (a) => -a,
  "+": (a) => +a,
  "!": (a) => !a,
  void: () => undefined,
};

const GLOBALS: Record<string, unknown> = { undefined, NaN: Number.NaN, Infinity: Number.POSITIVE_INFINITY };

/** The argument of `Object.freeze`, or else the node. */
export function unfrozen(syntax: Syntax, node: Node): Node {
  const isFreezing = node.type === "CallExpression" && keyOf(syntax, node.callee) === "freeze";
  return (isFreezing && node.arguments[0]) || node;
}

/**
 * The value of a literal, or of plain arithmetic on literals. No code is run for it. `lookUp` gives the value of a name that
 * the file doesn't set with a literal, such as an import.
 */
export function constantOf(
  syntax: Syntax,
  given: Node | null,
  lookUp?: (node: Node) => Constant,
  known: Map<Node, Constant> = new Map(),
): Constant {
  const node = given && unfrozen(syntax, valueIn(syntax, given));
  if (!node || known.has(node)) return node ? known.get(node) : undefined;
  known.set(node, undefined);
  const of = (parts: readonly (Node | null)[], make: (...values: never[]) => unknown): Constant => {
    const constants = parts.map((part) => constantOf(syntax, part, lookUp, known));
    if (constants.includes(undefined)) return undefined;
    return { value: make(...(constants.map((each) => each?.value) as never[])) };
  };
  known.set(node, lookUp?.(node) ?? evaluate(syntax, node, of));
  return known.get(node);
}

function evaluate(
  syntax: Syntax,
  node: Node,
  of: (parts: readonly (Node | null)[], make: (...values: never[]) => unknown) => Constant,
): Constant {
  const global = userGlobal();
  switch (node.type) {
    case "Literal":
      return { value: node.regex ? new global.RegExp(node.regex.pattern, node.regex.flags) : node.value };
    case "Identifier":
      if (valueIn(syntax, node) !== node) return of([node], (value) => value);
      return Object.hasOwn(GLOBALS, node.name) ? { value: GLOBALS[node.name] } : undefined;
    case "TemplateLiteral":
      return of(node.expressions, (...values) =>
        String.raw({ raw: node.quasis.map(({ value }) => value.cooked ?? "") }, ...values),
      );
    case "UnaryExpression":
      return SIGNS[node.operator] && of([node.argument], SIGNS[node.operator] as never);
    case "BinaryExpression":
      return OPERATORS[node.operator] && of([node.left, node.right], OPERATORS[node.operator] as never);
    case "MemberExpression": {
      const [owner, key] = [Object(of([node.object], (value) => value)?.value), keyOf(syntax, node)];
      return key !== undefined && Object.hasOwn(owner, key) ? { value: owner[key] } : undefined;
    }
    case "CallExpression": {
      const callee = syntax.text.slice(node.callee.start, node.callee.end);
      return callee === "Symbol" || callee === "Symbol.for"
        ? of(node.arguments, callee === "Symbol" ? Symbol : Symbol.for)
        : undefined;
    }
    case "ArrayExpression":
      return of(node.elements, (...values) => global.Array.from(values));
    case "ObjectExpression": {
      const keys = node.properties.map((part) => keyOf(syntax, part));
      const values = node.properties.map((part, index) =>
        "value" in part && keys[index] !== undefined ? part.value : null,
      );
      return of(values, (...found) =>
        global.Object.fromEntries(keys.map((key, index) => [key, found[index]])),
      );
    }
    default:
      return undefined;
  }
}
