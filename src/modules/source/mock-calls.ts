import { filesAt } from "../imports/importers.ts";
import { type Origin, originOf } from "./imports.ts";
import { atLoad, SURELY } from "./load-time.ts";
import { isFunction, keyOf, memberOf, stringOf, valueIn } from "./nodes.ts";
import { type Node, parentOf, type Syntax, syntaxOf } from "./syntax.ts";
import { perFile, textOf } from "./texts.ts";

/** One call of `mock(fn)` or `mock(object, key)`. */
export interface MockCall {
  /** Where its first argument was imported from. */
  origin: Origin | undefined;
  /** The dotted name of its first argument, if that begins with a global. */
  global: string | undefined;
  /** Its first argument is a parameter or a loop's variable, and so may be any function that is handed on. */
  isOpen: boolean;
  /** Present for `mock(object, key)`. The source may not show the key. */
  member: { key: string | undefined } | undefined;
  /** For `mock(a.b.c)`, the text "a.b" and the key "c". */
  written: [object: string, key: string] | undefined;
  mayAskOwnCalls: boolean;
}

/** One call of `mock.module`. */
export interface ModuleCall {
  specifier: string;
  /** It runs as its file loads. */
  isAtTop: boolean;
  /** `keys` are there if it returns an object literal. */
  factory: { keys: string[] | undefined } | undefined;
}

const OURS = /^(npm:)?internal-mocker(@[^/]*)?$/;

/** The keys that lead from our `mock` to a callee; undefined if it is another function. A helper may export our `mock` again. */
function pathFromMock(syntax: Syntax, file: string, callee: Node): string | undefined {
  const origin = originOf(syntax, callee);
  const [first, ...rest] = origin?.path.filter((key) => key !== "default") ?? [];
  if (!origin || first !== "mock") return undefined;
  const [helper] = filesAt(file, origin.specifier);
  const isOurs = OURS.test(origin.specifier) || (helper && textOf(helper).text?.includes("internal-mocker"));
  return isOurs ? rest.join(".") : undefined;
}

function globalName(syntax: Syntax, node: Node): string | undefined {
  if (node.type === "Identifier") return syntax.variables.has(node) ? undefined : node.name;
  const [owner, key] =
    node.type === "MemberExpression" ? [globalName(syntax, node.object), keyOf(syntax, node)] : [];
  return owner && key && (/^(globalThis|global|window|self)$/.test(owner) ? key : `${owner}.${key}`);
}

function mayAskOwnCalls(syntax: Syntax, given: Node | undefined): boolean {
  const options = given && valueIn(syntax, given);
  if (options?.type !== "ObjectExpression")
    return options !== undefined && stringOf(syntax, options) === undefined;
  return options.properties.some((part) => !("value" in part) || Reflect.get(part.value, "value") !== false);
}

function mockCallOf(syntax: Syntax, [first, second, third]: Node[]): MockCall[] {
  // An accessor is mocked on its object, and needs nothing ahead.
  if (!first || stringOf(syntax, third) !== undefined) return [];
  const given = second && valueIn(syntax, second);
  const isMember = given !== undefined && given.type !== "ObjectExpression";
  const definition = syntax.variables.get(first)?.defs[0];
  const isLooped =
    definition?.type === "Variable" && parentOf(parentOf(definition.node)).type === "ForOfStatement";
  const key = first.type === "MemberExpression" ? keyOf(syntax, first) : undefined;
  const call: MockCall = {
    origin: originOf(syntax, first),
    global: globalName(syntax, first),
    isOpen: definition?.type === "Parameter" || isLooped || first.type === "SpreadElement",
    member: isMember ? { key: stringOf(syntax, second) } : undefined,
    written:
      key && "object" in first ? [syntax.text.slice(first.object.start, first.object.end), key] : undefined,
    mayAskOwnCalls: mayAskOwnCalls(syntax, isMember ? third : second),
  };
  // In `mock(a, b)`, a variable whose value isn't shown may be a key or the options.
  const mayBeOptions = isMember && !third && call.member?.key === undefined && given.type === "Identifier";
  return mayBeOptions ? [call, { ...call, member: undefined, mayAskOwnCalls: true }] : [call];
}

/** The keys of the object literal that a factory returns. */
function keysReturned(syntax: Syntax, given: Node): string[] | undefined {
  const factory = valueIn(syntax, given);
  const body: Node | undefined = isFunction(factory) ? Reflect.get(factory, "body") : undefined;
  const last =
    body?.type === "BlockStatement" ? body.body.findLast(({ type }) => type === "ReturnStatement") : body;
  const returned = last?.type === "ReturnStatement" ? last.argument : last;
  const result = returned && valueIn(syntax, returned);
  return result?.type === "ObjectExpression"
    ? result.properties.flatMap((part) => keyOf(syntax, part) ?? [])
    : undefined;
}

function moduleCallOf(syntax: Syntax, call: Node, [first, factory]: Node[]): ModuleCall[] {
  const specifier = stringOf(syntax, first);
  if (specifier === undefined) return [];
  const isAtTop = atLoad(syntax, call) === SURELY;
  return [{ specifier, isAtTop, factory: factory && { keys: keysReturned(syntax, factory) } }];
}

/** A file's calls of our `mock` and `mock.module`, under any alias. */
export const mockCallsIn: (file: string) => { functions: MockCall[]; modules: ModuleCall[] } = perFile(
  ({ file }) => {
    const syntax = syntaxOf(file);
    const found: ReturnType<typeof mockCallsIn> = { functions: [], modules: [] };
    for (const call of syntax?.calls ?? []) {
      if (!syntax || call.type !== "CallExpression") continue;
      const path = pathFromMock(syntax, file, call.callee);
      if (path === "") found.functions.push(...mockCallOf(syntax, call.arguments));
      if (path === "module") found.modules.push(...moduleCallOf(syntax, call, call.arguments));
    }
    return found;
  },
);

/** The imported values that a file passes to a function, or puts in a list. */
export function importsHandedOn(file: string): Origin[] {
  const syntax = syntaxOf(file);
  return [...(syntax?.topLevel.values() ?? [])].flatMap(({ references }) =>
    references.flatMap(({ identifier }) => {
      let node: Node = identifier;
      for (let member = memberOf(node); member; member = memberOf(node)) node = member;
      const parent = parentOf(node);
      const isHandedOn =
        parent.type === "ArrayExpression" || (parent.type === "CallExpression" && parent.callee !== node);
      return (isHandedOn && originOf(syntax as Syntax, node)) || [];
    }),
  );
}
