import { fileBeside } from "./files.ts";
import { ALL, originOf } from "./imports.ts";
import {
  assignedTo,
  isClassNode,
  isFunction,
  keyOf,
  lastName,
  memberOf,
  nameOf,
  ownerOf,
  passedTo,
  stringOf,
  valueIn,
} from "./nodes.ts";
import { type Call, type Node, parentOf, type Syntax, syntaxOf, type Variable } from "./syntax.ts";
import { acrossFiles, perFile, textOf } from "./texts.ts";

/** "live" is a variable that the module assigns to after it has loaded. Only the runtime can follow that. */
export type ExportKind = "function" | "class" | "value" | "live";

/** One export, as the file that has its statement shows it. */
export interface Export {
  file: string;
  kind: ExportKind;
  /** The function, class or expression that it is set to. */
  node?: Node;
  /** The variable of the file's that holds it. */
  variable?: Variable;
  /** Present where it is another module's export. `definitionOf` follows that, and knows the kind. */
  from?: [specifier: string, name: string];
}

export interface ExportList {
  exports: ReadonlyMap<string, Export>;
  /** Undefined for a file that is unknown. */
  format: "module" | "commonjs" | undefined;
  /** It may have exports that its source doesn't show. */
  isOpen: boolean;
}

/** `(Enum || (Enum = {}))` is how TypeScript's enums are compiled. That is at the top level, and so doesn't count. */
const isAssignedLater = ({ references }: Variable): boolean =>
  references.some((each) => each.isWrite() && ownerOf(each.identifier) !== undefined);

/** `given` is a declaration, an expression, or the name of a variable. */
function exportOf(syntax: Syntax, file: string, given: Node): Export {
  const variable = syntax.variables.get(given);
  const [definition] = variable?.defs ?? [];
  const origin = definition?.type === "ImportBinding" ? originOf(syntax, given) : undefined;
  if (origin) return { file, kind: "value", from: [origin.specifier, origin.path[0] ?? ALL] };
  const node = definition && definition.type !== "Variable" ? definition.node : valueIn(syntax, given);
  const kind = isFunction(node) ? "function" : isClassNode(node) ? "class" : "value";
  return { file, kind: variable && isAssignedLater(variable) ? "live" : kind, node, variable };
}

/** The identifiers that a declaration or a pattern binds. */
function boundBy(node: Node | null | undefined): Node[] {
  if (!node || node.type === "Identifier") return node ? [node] : [];
  const parts = ["declarations", "id", "properties", "elements", "value", "left", "argument"];
  return [Reflect.get(node, parts.find((key) => key in node) ?? "")].flat().flatMap(boundBy);
}

type Entry = [name: string, Export];

function moduleEntries(syntax: Syntax, file: string, node: Node): Entry[] {
  const passed = (source: Node, name: string): Export => ({
    file,
    kind: "value",
    from: [nameOf(source), name],
  });
  if (node.type === "ExportAllDeclaration")
    return node.exported ? [[nameOf(node.exported), passed(node.source, ALL)]] : [];
  if (node.type === "ExportDefaultDeclaration") {
    const { declaration } = node;
    const found = exportOf(syntax, file, ("id" in declaration && declaration.id) || (declaration as Node));
    // `export default x` exports the value that `x` has at that line, and no later one.
    return [["default", found.kind === "live" ? { ...found, kind: "value" } : found]];
  }
  if (node.type !== "ExportNamedDeclaration") return [];
  // A name with no variable is a type, which has been erased.
  const listed = node.specifiers.filter(({ local }) => node.source || syntax.variables.has(local));
  return [
    ...boundBy(node.declaration).map((id): Entry => [nameOf(id), exportOf(syntax, file, id)]),
    ...listed.map(
      ({ local, exported }): Entry => [
        nameOf(exported),
        node.source ? passed(node.source, nameOf(local)) : exportOf(syntax, file, local),
      ],
    ),
  ];
}

/** A compiled enum or namespace is exported by `X || (exports.X = X = {})`, or by `X = exports.X || (exports.X = {})`. Gives `X`. */
function filledVariable(assignment: Node): Node | undefined {
  const either = parentOf(assignment);
  if (either.type !== "LogicalExpression" || either.operator !== "||") return undefined;
  return [either.left, assignedTo(either)].find((node) => node?.type === "Identifier");
}

/** What one mention of `exports` or `module.exports` adds. */
function commonJsEntries(syntax: Syntax, file: string, owner: Node): Entry[] {
  const target = memberOf(owner) ?? owner;
  const parent = parentOf(target);
  const entry = (name: string | undefined, value: Node): Entry[] =>
    name === undefined || name === "__esModule" ? [] : [[name, exportOf(syntax, file, value)]];
  const entriesIn = (node: Node, object = valueIn(syntax, node)): Entry[] =>
    object.type === "ObjectExpression"
      ? object.properties.flatMap((part) => ("value" in part ? entry(keyOf(syntax, part), part.value) : []))
      : [];
  if (parent.type === "AssignmentExpression" && parent.left === target)
    return target === owner
      ? [...entry("default", parent.right), ...entriesIn(parent.right)]
      : entry(keyOf(syntax, target), filledVariable(parent) ?? parent.right);
  const callee = passedTo(syntax, owner);
  const [first, second] = callee === undefined ? [] : (parent as Call).arguments;
  if (first !== owner || !second) return [];
  return callee === "defineProperty"
    ? entry(stringOf(syntax, second), definedBy(syntax, parent as Call))
    : entriesIn(second);
}

/** The value in a call of `defineProperty`, or what its getter returns. Otherwise the call itself. */
function definedBy(syntax: Syntax, call: Call): Node {
  const [, , descriptor] = call.arguments;
  const parts = descriptor?.type === "ObjectExpression" ? descriptor.properties : [];
  const part = parts.find((each) => /^(get|value)$/.test(keyOf(syntax, each) ?? ""));
  if (part?.type !== "Property" || keyOf(syntax, part) === "value")
    return part?.type === "Property" ? part.value : call;
  const body: Node | undefined = Reflect.get(part.value, "body");
  const [only] = body?.type === "BlockStatement" ? body.body : [];
  return (only?.type === "ReturnStatement" && only.argument) || call;
}

/** A file's own exports, and the specifiers of its `export *`. */
const ownExports = perFile(({ file }): ExportList & { stars: string[] } => {
  const syntax = syntaxOf(file);
  if (!syntax) return { exports: new Map(), format: undefined, isOpen: true, stars: [] };
  const { body } = syntax.program;
  if (body.some(({ type }) => type.startsWith("Export"))) {
    const exports = new Map(body.flatMap((node) => moduleEntries(syntax, file, node)));
    const stars = body.flatMap((node) =>
      node.type === "ExportAllDeclaration" && !node.exported ? [nameOf(node.source)] : [],
    );
    return { exports, format: "module", isOpen: false, stars };
  }
  const owners = syntax.globals
    .flatMap((node) => (node.name === "module" ? (memberOf(node) ?? []) : [node]))
    .filter((node) => lastName(syntax, node) === "exports");
  const entries = owners.flatMap((owner) => commonJsEntries(syntax, file, owner));
  const exports = new Map([["default", { file, kind: "value" }] satisfies Entry, ...entries]);
  return { exports, format: "commonjs", isOpen: true, stars: [] };
});

const lists: Map<object, ExportList> = acrossFiles();

/** What a file's source says that it exports, with all that `export *` brings from the files beside it. */
export function exportsOf(root: string): ExportList {
  const own = ownExports(root);
  const known = own.stars.length === 0 ? own : lists.get(textOf(root));
  if (known) return known;
  const exports = new Map(own.exports);
  let isOpen = false;
  const files = new Set([root]);
  for (const file of files) {
    const list = ownExports(file);
    for (const [name, each] of list.exports)
      if (name !== "default" && !exports.has(name)) exports.set(name, each);
    const others = list.stars.map((specifier) => fileBeside(file, specifier));
    for (const other of others) if (other) files.add(other);
    isOpen ||= list.isOpen || others.includes(undefined);
  }
  const list = { exports, format: own.format, isOpen };
  lists.set(textOf(root), list);
  return list;
}

/** An export where it is defined, or as near to that as relative imports lead, with the name that it has there. */
export function definitionOf(file: string, name: string, seen = new Set<Export>()): Entry | undefined {
  const found = exportsOf(file).exports.get(name);
  if (!found || seen.has(found)) return undefined;
  const [specifier = "", inner = ALL] = found.from ?? [];
  const other = inner === ALL ? undefined : fileBeside(found.file, specifier);
  return (other && definitionOf(other, inner, seen.add(found))) || [name, found];
}

export const kindOf = (file: string, name: string): ExportKind | undefined =>
  definitionOf(file, name)?.[1].kind;

/** Whether a module may have a default export, which `export *` wouldn't carry. */
export function mayHaveDefault(file: string): boolean {
  const { exports, format } = ownExports(file);
  return format !== "module" || exports.has("default");
}

/** The places where a file's other code uses one of its exports. No stub lies in between there. */
function ownUsesOf(file: string, name: string): Node[] {
  const variable = ownExports(file).exports.get(name)?.variable;
  const { start = 0, end = 0 } = variable?.defs[0]?.node ?? {};
  return (variable?.references ?? [])
    .map(({ identifier }) => identifier)
    .filter((node) => {
      const parent = parentOf(node);
      if ((start <= node.start && node.end <= end) || Reflect.get(parent, "operator") === "typeof")
        return false;
      // A compiler's getter only passes it on, and so do the statements that export it.
      const owner = ownerOf(node);
      const isGetter = owner && parentOf(owner).type === "Property" && /^(Return|Arrow)/.test(parent.type);
      return owner ? !isGetter : !/^(Export|Property$|Assignment|Member)/.test(parent.type);
    });
}

/** Whether a file may have used one of its exports itself. A use doesn't count if it is inside an exported function that `neverRan`. */
export function usesOwnExport(file: string, name: string, neverRan: (name: string) => boolean): boolean {
  const uses = ownUsesOf(file, name);
  const idle = [...(uses.length > 0 ? ownExports(file).exports : [])].flatMap(([other, { kind, node }]) =>
    kind === "function" && node && neverRan(other) && ownUsesOf(file, other).length === 0 ? [node] : [],
  );
  return uses.some((use) => !idle.some(({ start, end }) => start <= use.start && use.end <= end));
}
