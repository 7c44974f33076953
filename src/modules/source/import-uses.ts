import type * as Acorn from "acorn";
import { ALL, INTEROP, importedName, importsIn, isStatement, type Statement } from "./imports.ts";
import { type AtLoad, atLoad, NEVER, surest } from "./load-time.ts";
import {
  assignedTo,
  isFunction,
  isInvoked,
  keyOf,
  memberOf,
  nameOf,
  outermost,
  ownerOf,
  passedTo,
  readsOf,
} from "./nodes.ts";
import { type Node, parentOf, type Syntax, syntaxOf } from "./syntax.ts";
import { perFile } from "./texts.ts";

/** What an importer does with one export, or with `ALL`. In the examples, the export is `send` or `Pool`. */
export interface Use {
  name: string;
  /** It is imported by its name, is a member of a namespace or of a default export, or comes from `require` or `import()`. */
  way: "name" | "namespace" | "default" | "call";
  /** `const { send } = require("./mailer")` at the top level. The importer sees no later value of the export. */
  isCopied: boolean;
  /** `const post = send`, `send.bind(this)` or `extends Pool`. The importer keeps the value in some other way than a copy. */
  isKept: boolean;
  /** `register(Pool)` or `type === Pool`. Other code gets the value, and could tell it from a wrapper. */
  isHandedOn: boolean;
  /** `class Mine extends Pool {}` at the top level. */
  isExtended: boolean;
  /** Whether it reads the value as it loads. If so, it may keep what it makes of it. */
  read: AtLoad;
  /** Each place where it reads the value. */
  nodes: Node[];
  /** The dotted paths of the members that it mentions. */
  members: string[];
  /** Its calls of the export, which have an empty path, and of the export's members. */
  calls: { path: string; node: Node; atLoad: AtLoad; isResultKept: boolean }[];
  /** `mailer[key]`. The source doesn't show which exports are meant. */
  isUnknown: boolean;
}

/** What one file does with one module. */
interface Reading {
  uses: Use[];
  /** The exports that it passes on, each with the name that it gets. */
  reexports: [inner: string, outer: string][];
}

const useOf = (name: string, way: Use["way"], traits: Partial<Use>): Use => ({
  ...{ name, way, isCopied: false, isKept: false, isHandedOn: false, isExtended: false },
  ...{ read: NEVER, nodes: [], members: [], calls: [], isUnknown: false },
  ...traits,
});

const EXPORTS_ALL = /^_*(exportStar|export_star|reExport)$/;
/** These look at an object's keys, and at none of its values. */
const LISTS_KEYS = /^(keys|hasOwn|getOwnPropertyNames)$/;

/** Follows the values that a file gets from one module through its variables, and notes what becomes of them. */
class Follower implements Reading {
  readonly uses: Use[] = [];
  readonly reexports: Reading["reexports"] = [];
  private readonly syntax: Syntax;
  /** The variables that have been followed, for each use and for the module's object. */
  private readonly seen: Map<Use | undefined, Set<unknown>> = new Map();

  constructor(syntax: Syntax) {
    this.syntax = syntax;
  }

  private add(name: string, way: Use["way"], traits: Partial<Use> = {}): Use {
    return this.uses[this.uses.push(useOf(name, way, traits)) - 1] as Use;
  }

  /** The reads of a variable, unless they have been followed before. */
  private newReads(identifier: Node, use?: Use): Node[] {
    const variable = this.syntax.variables.get(identifier);
    const seen = this.seen.get(use) ?? new Set();
    if (seen.has(variable)) return [];
    this.seen.set(use, seen.add(variable));
    return readsOf(this.syntax, identifier);
  }

  statement(node: Statement): void {
    if (node.type === "ExportAllDeclaration") {
      if (!node.exported) this.reexports.push([ALL, ALL]);
    } else if (node.type === "ExportNamedDeclaration")
      for (const { local, exported } of node.specifiers)
        this.reexports.push([nameOf(local), nameOf(exported)]);
    else for (const part of node.specifiers) this.binding(importedName(part), part.local);
  }

  private binding(name: string, local: Node): void {
    const use = name === ALL ? undefined : this.add(name, name === "default" ? name : "name");
    for (const read of readsOf(this.syntax, local)) {
      const parent = parentOf(read);
      if (use && parent.type === "ExportSpecifier") this.reexports.push([name, nameOf(parent.exported)]);
      if (use) this.value(read, use);
      if (!use || name === "default") this.object(read, use ? "default" : "namespace");
    }
  }

  /** `require` gives the default export, and an object that holds the others. `import()` gives a promise of a namespace. */
  call(node: Node): void {
    const then = memberOf(node);
    if (node.type !== "ImportExpression") {
      const isTakenApart = then || assignedTo(node)?.type === "ObjectPattern";
      if (!isTakenApart && !INTEROP.test(passedTo(this.syntax, node) ?? ""))
        this.taken(node, "default", "call");
      this.object(node, "call");
    } else if (parentOf(node).type === "AwaitExpression") this.object(parentOf(node), "call");
    else if (then && isInvoked(then) && keyOf(this.syntax, then) === "then") {
      const [callback] = (parentOf(then) as Acorn.CallExpression).arguments;
      const [param] = callback && isFunction(callback) ? (callback as Acorn.Function).params : [];
      if (param) this.objectTo(param, "call");
    } else if (parentOf(node).type !== "ExpressionStatement")
      this.add(ALL, "call", { isUnknown: true, read: atLoad(this.syntax, node) });
  }

  /** `node` takes an export out of the module's object. */
  taken(node: Node, name: string, way: Use["way"]): void {
    this.value(node, this.add(name, way, { isCopied: assignedTo(node) !== undefined && !ownerOf(node) }));
  }

  /** `given` is an object whose members are the module's exports. */
  private object(given: Node, way: Use["way"]): void {
    const node = outermost(given);
    const parent = parentOf(node);
    const [member, target, callee] = [memberOf(node), assignedTo(node), passedTo(this.syntax, node)];
    const name = member && keyOf(this.syntax, member);
    const read = atLoad(this.syntax, node);
    if (member && name !== undefined) {
      this.taken(member, name, way);
      if (name === "default") this.object(member, "default");
    } else if (INTEROP.test(callee ?? "")) this.object(parent, way);
    else if (EXPORTS_ALL.test(callee ?? "") || (target && keyOf(this.syntax, target) === "exports"))
      this.reexports.push([ALL, ALL]);
    else if (target) this.objectTo(target, way);
    else if (parent.type === "SpreadElement") this.copyOfAll(node, way);
    else if (parent.type === "LogicalExpression" || parent.type === "ConditionalExpression")
      this.object(parent, way);
    else if (member || callee !== undefined) {
      // Babel's `export *` compares each export with the file's own.
      const takesNoValue = member
        ? Reflect.get(parentOf(member), "operator") === "==="
        : LISTS_KEYS.test(callee as string);
      if (!takesNoValue) this.add(ALL, way, { isUnknown: true, read });
    }
  }

  private copyOfAll(node: Node, way: Use["way"]): void {
    const read = atLoad(this.syntax, node);
    this.add(ALL, way, { read, isCopied: read !== NEVER && !ownerOf(node), isHandedOn: read !== NEVER });
  }

  /** The module's object is assigned to `target`. */
  private objectTo(target: Node, way: Use["way"]): void {
    if (target.type !== "ObjectPattern") for (const read of this.newReads(target)) this.object(read, way);
    for (const part of target.type === "ObjectPattern" ? target.properties : []) {
      const name = keyOf(this.syntax, part);
      const read = atLoad(this.syntax, part);
      if (part.type === "RestElement") this.copyOfAll(part, way);
      else if (name === undefined) this.add(ALL, way, { isUnknown: true, read });
      else this.valueTo(part.value, this.add(name, way, { read, isCopied: !ownerOf(part) }));
    }
  }

  /** `given` is an export's value. */
  private value(given: Node, use: Use): void {
    let node = outermost(given);
    const parent = parentOf(node);
    if (parent.type === "UnaryExpression" && parent.operator === "typeof") return;
    // `export { send }` passes the binding on, and reads nothing.
    const isRead = parent.type !== "ExportSpecifier";
    const read = isRead ? atLoad(this.syntax, node) : NEVER;
    use.read = surest([use.read, read]);
    if (isRead) use.nodes.push(node);
    const keys: string[] = [];
    for (let member = memberOf(node); member; member = memberOf(node)) {
      keys.push(keyOf(this.syntax, member) ?? ALL);
      use.members.push(keys.join("."));
      node = outermost(member);
    }
    const target = assignedTo(node);
    if (isInvoked(node)) {
      const path = keys.join(".").replace(/(^|\.)(call|apply)$/, "");
      const isResultKept = path === "" && parentOf(parentOf(node)).type !== "ExpressionStatement";
      use.calls.push({ path, node, atLoad: read, isResultKept });
      use.isKept ||= path === "bind" && read !== NEVER;
    }
    if (isInvoked(node) || keys.length > 0) return;
    if (parent.type === "BinaryExpression" && parent.operator === "instanceof" && parent.right === node)
      return;
    if ("superClass" in parent && parent.superClass === node) {
      use.isKept = true;
      use.isExtended ||= read !== NEVER;
    } else if (target) this.valueTo(target, use);
    else use.isHandedOn = true;
  }

  /** An export's value is assigned to `target`. */
  private valueTo(target: Node, use: Use): void {
    if (target.type === "AssignmentPattern") this.valueTo(target.left, use);
    if (target.type.endsWith("Pattern")) return;
    const declaration = this.syntax.variables.get(target)?.defs[0]?.node;
    const isExported = declaration && parentOf(parentOf(declaration))?.type === "ExportNamedDeclaration";
    use.isHandedOn ||= !declaration || (isExported === true && declaration.type === "VariableDeclarator");
    use.isKept ||= atLoad(this.syntax, target) !== NEVER;
    for (const read of this.newReads(target, use)) this.value(read, use);
  }
}

/** Undefined for a file that is unknown. */
const readingsOf = perFile(({ file }): ReadonlyMap<string, Reading> | undefined => {
  const syntax = syntaxOf(file);
  if (!syntax) return undefined;
  const readings = new Map<string, Follower>();
  for (const { specifier, node } of importsIn(syntax)) {
    const follower = readings.get(specifier) ?? new Follower(syntax);
    readings.set(specifier, follower);
    if (isStatement(node)) follower.statement(node);
    else follower.call(node);
  }
  return readings;
});

/** What a file does with the module of this specifier. */
export function readingOf(file: string, specifier: string): Reading {
  const readings = readingsOf(file);
  const unknown = readings ? [] : [useOf(ALL, "name", { isUnknown: true })];
  return readings?.get(specifier) ?? { uses: unknown, reexports: [] };
}

export const usesIn = (file: string, specifier: string): Use[] => readingOf(file, specifier).uses;

/** What a file does with the global of this name. */
export function usesOfGlobal(file: string, name: string): Use[] {
  const syntax = syntaxOf(file);
  if (!syntax) return [];
  const follower = new Follower(syntax);
  for (const each of syntax.globals) {
    const node = each.name === "globalThis" ? memberOf(each) : each;
    if (node && (node === each ? each.name : keyOf(syntax, node)) === name)
      follower.taken(node, name, "name");
  }
  return follower.uses;
}

/** A compiler to CommonJS turns such an import into a copy. */
export const isCopiedIfCompiled = ({ way }: Use): boolean => way === "namespace" || way === "default";

/**
 * The exports that a file holds: it copies or keeps them, and never hands them on. It can't tell those from a wrapper, so it
 * always gets the wrapper of such a class. `isRequired` says that it asks by `require`, whatever its source says.
 */
export function heldBy(file: string, specifier: string, isRequired = false): string[] {
  const uses = usesIn(file, specifier);
  const handedOn = new Set(uses.filter((use) => use.isHandedOn).map(({ name }) => name));
  const held = uses.filter((use) => use.isCopied || use.isKept || (isRequired && isCopiedIfCompiled(use)));
  return [...new Set(held.map(({ name }) => name))].filter((name) => !handedOn.has(name));
}

/** `const pool = createPool()` at the top level. */
export const keepsResult = ({ calls }: Use): boolean =>
  calls.some((call) => call.isResultKept && call.atLoad !== NEVER);

/** Whether the importer saves the value itself as it loads: it copies it, keeps it or hands it on. */
export const isSavedAtLoad = (use: Use): boolean =>
  use.isCopied || (use.read !== NEVER && (use.isKept || use.isHandedOn));

/** The exports that a file saves as it loads. */
export function savedBy(file: string, specifier: string): string[] {
  const saved = usesIn(file, specifier).filter(isSavedAtLoad);
  return [...new Set(saved.map(({ name }) => name))];
}
