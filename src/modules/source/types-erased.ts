import type * as Acorn from "acorn";

// Turns the tree of a file with types or decorators into that of JavaScript with the same names and uses, which is all that the
// scope analysis knows. Each node keeps its position.

/** ESTree has no types for the nodes that TypeScript and Flow add. */
interface Loose {
  type: string;
  [key: string]: unknown;
}

const ANNOTATION =
  /^(typeAnnotation|returnType|(t|superT)ype(Parameters|Arguments)|implements|decorators|loc|extra)$/;
const ONLY_TYPE = /^(TS)?(Interface|TypeAlias|OpaqueType|Declare|IndexSignature|NamespaceExport|Abstract)/;
const AROUND_VALUE = /^(TS(As|Satisfies|NonNull|Instantiation)|TypeCast)Expression$|^TSTypeAssertion$/;

const one = (node: Loose, key: string): Loose => node[key] as Loose;
const list = (node: Loose | undefined, key: string): Loose[] => (node?.[key] as Loose[] | undefined) ?? [];

const at = ({ start, end, range }: Loose, type: string, fields: object): Loose => ({
  ...{ type, start, end, range },
  ...fields,
});
const named = (node: Loose, name: unknown): Loose => at(node, "Identifier", { name });
const arrayOf = (node: Loose, elements: unknown[]): Loose => at(node, "ArrayExpression", { elements });
const statement = (expression: Loose): Loose => at(expression, "ExpressionStatement", { expression });
const call = (callee: Loose, ...args: unknown[]): Loose =>
  at(callee, "CallExpression", { callee, arguments: args });
const member = (object: Loose, property: unknown): Loose =>
  at(object, "MemberExpression", { object, property });

function constant(node: Loose, init: Loose): Loose {
  const declarations = [at(node, "VariableDeclarator", { id: node.id, init })];
  const declaration = at(node, "VariableDeclaration", { kind: "const", declarations });
  return node.isExport ? at(node, "ExportNamedDeclaration", { declaration, specifiers: [] }) : declaration;
}

/** The value that a name in a type, or after `import x =`, stands for. */
function valueNamed(node: Loose): Loose {
  if (node.type === "TSExternalModuleReference") return call(named(node, "require"), node.expression);
  return node.type === "TSQualifiedName" ? member(valueNamed(one(node, "left")), node.right) : node;
}

/** A class's decorators are called as it is defined, so they become a static block. So do the types that they are given. */
function decoratorsOf(node: Loose, emitsMetadata: () => boolean): Loose[] {
  const paramsOf = (part: Loose): Loose[] =>
    list(part.value as Loose | undefined, "params").flatMap((param) =>
      [param, one(param, "parameter") ?? []].flat(),
    );
  const members = list(one(node, "body"), "body").map((part) => [part, ...paramsOf(part)]);
  const decorators = (parts: Loose[]): Loose[] => parts.flatMap((part) => list(part, "decorators"));
  const calls = decorators([node, ...members.flat()]).map((each) => call(one(each, "expression")));
  if (calls.length === 0) return [];
  const types = (emitsMetadata() ? members : [])
    .filter((parts) => parts[0]?.kind === "constructor" || decorators(parts).length > 0)
    .flat()
    .flatMap((part) => (one(part, "typeAnnotation")?.typeAnnotation as Loose | undefined)?.typeName ?? []);
  const values = arrayOf(node, [...calls, ...(types as Loose[]).map(valueNamed)]);
  return [at(node, "StaticBlock", { body: [statement(values)] })];
}

/** An enum's members as properties. One with no value has the number after the one before it. A number leads back to its name. */
function enumMembers(members: Loose[]): Loose[] {
  let next: number | undefined = 0;
  return members.flatMap((part) => {
    const counted = next === undefined ? call(named(part, "Number")) : at(part, "Literal", { value: next });
    const value = (part.initializer as Loose | undefined) ?? counted;
    next = typeof value.value === "number" ? value.value + 1 : undefined;
    const property = (key: unknown, given: Loose): Loose =>
      at(part, "Property", { key, value: given, kind: "init", computed: false });
    const literal = (given: unknown): Loose => at(part, "Literal", { value: given });
    const name = one(part, "id").name ?? one(part, "id").value;
    return [
      property(part.id, value),
      ...(next === undefined ? [] : [property(literal(value.value), literal(name))]),
    ];
  });
}

function rewritten(node: Loose): Loose | undefined {
  switch (node.type) {
    case "TSEnumDeclaration": {
      const properties = enumMembers(list(one(node, "body") ?? node, "members"));
      return constant(node, at(node, "ObjectExpression", { properties }));
    }
    case "TSModuleDeclaration": {
      const inner = one(node, "body");
      const body = inner?.type === "TSModuleBlock" ? list(inner, "body") : inner ? [inner] : [];
      const block = at(node, "BlockStatement", { body });
      const run = at(node, "ArrowFunctionExpression", { params: [], body: block });
      return body.length === 0 ? undefined : constant(node, call(run));
    }
    case "TSImportEqualsDeclaration":
      return constant(node, valueNamed(one(node, "moduleReference")));
    case "TSExportAssignment": {
      const left = member(named(node, "module"), named(node, "exports"));
      return statement(at(node, "AssignmentExpression", { operator: "=", left, right: node.expression }));
    }
    case "ClassAccessorProperty":
    case "AccessorProperty":
      return { ...node, type: "PropertyDefinition" };
    case "TSParameterProperty":
      return one(node, "parameter");
    default:
      return AROUND_VALUE.test(node.type) ? one(node, "expression") : node;
  }
}

/** Takes the types out of a program, in place. */
export function eraseTypes(program: Acorn.Program, emitsMetadata: () => boolean): void {
  const erase = (given: unknown): unknown => {
    if (Array.isArray(given)) return given.map(erase).filter((each) => each !== undefined);
    const node = given as Loose;
    if (typeof node?.type !== "string") return given;
    // An abstract method, or an overload's signature, has a function with no body.
    const isType =
      node.declare ||
      (node.type === "FunctionExpression" && !node.body) ||
      /^type/.test(String(node.importKind ?? node.exportKind));
    if (isType || ONLY_TYPE.test(node.type)) return undefined;
    if (/^Class(Declaration|Expression)$/.test(node.type))
      list(one(node, "body"), "body").push(...decoratorsOf(node, emitsMetadata));
    for (const key in node)
      if (typeof node[key] === "object" && key !== "range")
        node[key] = ANNOTATION.test(key) ? null : erase(node[key]);
    // What it exported, or the body of its method, was only a type.
    const content = node.type === "MethodDefinition" ? "value" : "declaration";
    return content in node && node[content] === undefined ? undefined : rewritten(node);
  };
  erase(program);
}
