import { packageOf } from "../../core/packages.ts";
import { userGlobal } from "../../core/realm.ts";
import { definitionFor, starsOf } from "../imports/definitions.ts";
import { filesAt } from "../imports/importers.ts";
import { exportsOf } from "../source/export-list.ts";
import { type Origin, originOf } from "../source/imports.ts";
import {
  assignedTo,
  isClassNode,
  isFunction,
  keyOf,
  lastName,
  memberOf,
  ownerOf,
  passedTo,
  readsOf,
  valueIn,
} from "../source/nodes.ts";
import { type Node, parentOf, type Syntax, syntaxOf } from "../source/syntax.ts";
import { type Constant, constantOf, unfrozen } from "./constants.ts";
import { compiledEnum } from "./enums.ts";
import { COMPUTED, type FunctionShape, type Members, type Shape } from "./shape.ts";

function memberShape(owner: Shape, key: string): Shape {
  if (owner.kind === "constant" && Object.hasOwn(Object(owner.value), key))
    return { kind: "constant", value: Object(owner.value)[key] };
  const members =
    owner.kind === "object" ? owner.members : owner.kind === "function" ? owner.statics : undefined;
  return members?.get(key) ?? COMPUTED;
}

/** Reads the shapes of a module's exports from its source, and from those of the files that it has them from. */
class Reader {
  /** One value has one shape, by whichever name it is reached. */
  private readonly known: Map<Node | string, Shape> = new Map();

  imported(importer: string, origin: Origin): Shape {
    const { file, path } = definitionFor(importer, origin, true);
    const [name, ...keys] = path;
    if (!file) return COMPUTED;
    const found = name === undefined ? undefined : exportsOf(file).exports.get(name);
    let shape = name === undefined ? (this.module(file) ?? COMPUTED) : COMPUTED;
    if (found?.node) shape = this.value(found.file, found.variable?.identifiers[0] ?? found.node);
    return keys.reduce(memberShape, shape);
  }

  /** Undefined if the source doesn't show the exports. */
  module(file: string): Shape | undefined {
    if (this.known.has(file)) return this.known.get(file);
    const names = namesShown(file, new Set());
    if (!names) return undefined;
    const { format } = exportsOf(file);
    const members: Members = new Map();
    const assigned = format === "commonjs" ? assignedWhole(syntaxOf(file) as Syntax) : undefined;
    this.known.set(file, { kind: "object", members, isOpen: false });
    if (assigned) this.known.set(file, this.value(file, assigned));
    const shape = this.known.get(file) as Shape;
    const holder =
      shape.kind === "function" ? shape.statics : shape.kind === "object" ? shape.members : members;
    for (const name of names) holder.set(name, this.imported(file, { specifier: file, path: [name] }));
    if (format === "module" || isCompiled(file)) holder.set("__esModule", { kind: "constant", value: true });
    return shape;
  }

  private value(file: string, given: Node): Shape {
    const syntax = syntaxOf(file) as Syntax;
    const definition = syntax.variables.get(given)?.defs[0];
    const isDeclared = definition?.type === "FunctionName" || definition?.type === "ClassName";
    const node = isDeclared ? definition.node : unfrozen(syntax, valueIn(syntax, given));
    const known = this.known.get(node);
    if (known) return known;
    this.known.set(node, COMPUTED);
    const members = compiledEnum(syntax, given);
    if (members) return this.known.set(node, { kind: "constant", ...members }).get(node) as Shape;
    const isSecondName = node !== given && node.type === "Identifier";
    const shape = isSecondName ? this.value(file, node) : this.shapeOf(syntax, file, node);
    this.known.set(node, shape);
    if (definition) this.addAssigned(syntax, file, given, shape);
    if (definition) noteHiddenMembers(syntax, given, shape);
    return shape;
  }

  private shapeOf(syntax: Syntax, file: string, node: Node): Shape {
    const origin = originOf(syntax, node);
    if (origin) return this.imported(file, origin);
    if (isFunction(node) || isClassNode(node)) return this.function(syntax, file, node);
    if (node.type === "AssignmentExpression") return this.value(file, node.right);
    if (node.type !== "ObjectExpression") {
      const constant = constantOf(syntax, node, (each) => this.namedConstant(syntax, file, each));
      return constant ? { kind: "constant", ...constant } : COMPUTED;
    }
    const members: Members = new Map();
    for (const part of node.properties) {
      const key = keyOf(syntax, part);
      if (key !== undefined && "value" in part)
        members.set(key, part.kind === "init" ? this.value(file, part.value) : COMPUTED);
    }
    return { kind: "object", members, isOpen: members.size < node.properties.length };
  }

  /** The value of an imported constant, or of a compiled enum. */
  private namedConstant(syntax: Syntax, file: string, node: Node): Constant {
    const origin = originOf(syntax, node);
    const shape = origin && this.imported(file, origin);
    return shape?.kind === "constant" ? { value: shape.value } : compiledEnum(syntax, node);
  }

  private function(syntax: Syntax, file: string, node: Node): Shape {
    // TypeScript compiles an async function to one that returns a call of this helper.
    const body: Node = Reflect.get(node, "body");
    const isCompiledAsync = /^(\{\s*return )?(\w+\.)?__awaiter\(/.test(
      syntax.text.slice(body.start, body.start + 80),
    );
    const isAsync =
      isCompiledAsync || (Reflect.get(node, "async") === true && !Reflect.get(node, "generator"));
    const shape: FunctionShape = {
      kind: "function",
      isAsync,
      statics: new Map(),
      methods: new Map(),
      parent: undefined,
    };
    this.known.set(node, shape);
    if (node.type !== "ClassDeclaration" && node.type !== "ClassExpression") return shape;
    for (const part of node.body.body) {
      if (part.type === "StaticBlock" || part.key.type === "PrivateIdentifier" || !part.value) continue;
      const key = keyOf(syntax, part) ?? wellKnownSymbol(syntax, part.key);
      const isMethod = part.type === "MethodDefinition" ? part.kind === "method" : isFunction(part.value);
      if (key !== undefined && (isMethod || (part.static && part.type === "PropertyDefinition")))
        (part.static ? shape.statics : shape.methods).set(key, this.value(file, part.value));
    }
    const { superClass } = node;
    const isGlobal = superClass?.type === "Identifier" && !syntax.variables.has(superClass);
    if (isGlobal) shape.parent = { kind: "constant", value: Reflect.get(userGlobal(), superClass.name) };
    else if (superClass) shape.parent = this.value(file, superClass);
    return shape;
  }

  /** Adds what the file's top level assigns to a variable's members, and to those of its prototype. */
  private addAssigned(syntax: Syntax, file: string, identifier: Node, shape: Shape): void {
    for (const read of readsOf(syntax, identifier)) {
      const first = ownerOf(read) ? undefined : memberOf(read);
      const isMethod = first !== undefined && keyOf(syntax, first) === "prototype";
      const member = isMethod ? memberOf(first) : first;
      const parent = member && parentOf(member);
      const key = member && keyOf(syntax, member);
      if (parent?.type !== "AssignmentExpression" || parent.left !== member || key === undefined) continue;
      const members = shape.kind === "function" ? shape[isMethod ? "methods" : "statics"] : undefined;
      (shape.kind === "object" ? shape.members : members)?.set(key, this.value(file, parent.right));
    }
  }
}

/** Whether an object may get members that the source doesn't show: from a function that it is passed to, or by a computed key. */
function mayGetMembers(syntax: Syntax, node: Node): boolean {
  const [parent, member] = [parentOf(node), memberOf(node)];
  if (member) return keyOf(syntax, member) === undefined;
  // TypeScript passes a namespace as `(X || (X = {}))`.
  return parent.type === "LogicalExpression"
    ? mayGetMembers(syntax, parent)
    : passedTo(syntax, node) !== undefined && !ownerOf(node);
}

/** Opens a shape whose variable gets such members. Those are then made as they are read. */
function noteHiddenMembers(syntax: Syntax, identifier: Node, shape: Shape): void {
  const reads = readsOf(syntax, identifier);
  // A namespace of TypeScript's is a second declaration of the name.
  const isMerged = (syntax.variables.get(identifier)?.defs.length ?? 0) > 1;
  const isOpen = isMerged || reads.some((read) => mayGetMembers(syntax, read));
  // An object that is only read by a computed key, as a table is, must not seem to have every key.
  if (shape.kind === "object")
    shape.isOpen ||= isMerged || reads.some((read) => /assign|define/.test(passedTo(syntax, read) ?? ""));
  if (shape.kind !== "function") return;
  const prototypes = reads
    .flatMap((read) => memberOf(read) ?? [])
    .filter((each) => keyOf(syntax, each) === "prototype");
  const isReplaced = (node: Node): boolean =>
    Reflect.get(parentOf(node), "left") === node && parentOf(node).type === "AssignmentExpression";
  shape.isOpen ||= isOpen;
  // `util.inherits` takes the class, and a mixin its prototype.
  shape.hasOpenMethods ||=
    isOpen || prototypes.some((each) => isReplaced(each) || mayGetMembers(syntax, each));
}

function wellKnownSymbol(syntax: Syntax, key: Node): symbol | undefined {
  const isOfSymbol = key.type === "MemberExpression" && lastName(syntax, key.object) === "Symbol";
  const symbol: unknown = isOfSymbol && Reflect.get(Symbol, lastName(syntax, key));
  return typeof symbol === "symbol" ? symbol : undefined;
}

/** What CommonJS last assigns to `module.exports`, unless that is an object literal, whose members are its exports. */
function assignedWhole(syntax: Syntax): Node | undefined {
  const values = syntax.globals.flatMap((node) => {
    const member = node.name === "module" ? memberOf(node) : undefined;
    const parent = member && keyOf(syntax, member) === "exports" ? parentOf(member) : undefined;
    return parent?.type === "AssignmentExpression" && parent.left === member ? [parent.right] : [];
  });
  const last = values.at(-1);
  return last && valueIn(syntax, last).type !== "ObjectExpression" ? last : undefined;
}

const isCompiled = (file: string): boolean =>
  /(exports, |exports\.)["']?__esModule/.test(syntaxOf(file)?.text ?? "");

/** Whether each mention of `module` and `exports` in CommonJS is one whose effect the source shows. */
function showsExports(syntax: Syntax, file: string): boolean {
  return syntax.globals.every((node) => {
    if (node.name !== "module" && node.name !== "exports") return true;
    const owner = node.name === "module" ? memberOf(node) : node;
    // `require.main === module` changes nothing. `typeof module` is how a bundle looks for its format.
    if (!owner || lastName(syntax, owner) !== "exports") return parentOf(node).type !== "UnaryExpression";
    const [member, parent] = [memberOf(owner), parentOf(owner)];
    // Babel's `export *` has a computed key.
    if (member) return keyOf(syntax, member) !== undefined || (isCompiled(file) && starsOf(file).length > 0);
    if (/^(defineProperty|assign|_*exportStar)$/.test(passedTo(syntax, owner) ?? ""))
      return passedTo(syntax, owner) !== "assign" && (!ownerOf(owner) || isCompiled(file));
    if (parent.type !== "AssignmentExpression" || ownerOf(owner))
      return isCompiled(file) && !assignedTo(owner);
    const value = valueIn(syntax, parent.right);
    if (value.type === "ObjectExpression")
      return value.properties.every((part) =>
        part.type === "SpreadElement" ? originOf(syntax, part.argument) : keyOf(syntax, part),
      );
    // In a project, `module.exports = createClient()` is one computed export. In a package, such a call may give all its functions.
    const isMade = value.type === "CallExpression" && !originOf(syntax, value);
    return parent.left === owner && !(isMade && packageOf(file));
  });
}

/** The names that a module exports, with those of its `export *`; undefined if the source doesn't show them all. */
function namesShown(file: string | undefined, seen: Set<string>): string[] | undefined {
  const syntax = file === undefined ? undefined : syntaxOf(file);
  if (!file || !syntax || seen.has(file)) return syntax && [];
  const { exports, format } = exportsOf(file);
  if (format === "commonjs" && !showsExports(syntax, file)) return undefined;
  seen.add(file);
  const passed = starsOf(file).map((specifier) => namesShown(filesAt(file, specifier)[0], seen));
  if (passed.includes(undefined)) return undefined;
  const hasDefault = format === "module" || (isCompiled(file) && exports.get("default")?.node !== undefined);
  const own = [...exports.keys()].filter((name) => hasDefault || name !== "default");
  return [...new Set([...own, ...(passed.flat() as string[]).filter((name) => name !== "default")])];
}

/** The shape of a module's object; undefined if its source doesn't show its exports. */
export const shapeOfSource = (file: string): Shape | undefined => new Reader().module(file);
