import { withoutImports } from "./files.ts";
import { originOf } from "./imports.ts";
import { METHODS } from "./mocking-calls.ts";
import { keyOf, lastName, stringOf, valueIn } from "./nodes.ts";
import { type Node, type Syntax, syntaxOf } from "./syntax.ts";
import { perFile, textOf } from "./texts.ts";

/** One call that mocks or watches a module. */
export interface Naming {
  /** Undefined where the source doesn't show it. */
  specifier: string | undefined;
  /** The exports; undefined if any may be meant. */
  names: string[] | undefined;
}

const METHOD = new RegExp(`^(${METHODS})$`);

function exportsNamed(syntax: Syntax, method: string, given: Node | undefined): string[] | undefined {
  const node = given && valueIn(syntax, given);
  const isObject = method === "override" && node?.type === "ObjectExpression";
  const names = isObject ? node.properties.map((part) => keyOf(syntax, part)) : [stringOf(syntax, given)];
  return names.length === 0 || names.includes(undefined) ? undefined : (names as string[]);
}

/** The calls in a file that may name a package or a project file. A file that is unknown may name any. */
export const namingsIn: (file: string) => Naming[] = perFile(({ file }) => {
  const syntax = syntaxOf(file);
  if (!syntax) return [{ specifier: undefined, names: undefined }];
  return syntax.calls.flatMap((call): Naming[] => {
    if (call.type !== "CallExpression") return [];
    const { callee } = call;
    const origin = originOf(syntax, callee);
    const method = origin?.path.at(-1) ?? lastName(syntax, callee);
    if (!METHOD.test(method)) return [];
    // Other libraries have methods of these names too. So a call without a string counts only if it is on one of our objects.
    const owner = origin?.path.at(-2) ?? ("object" in callee ? lastName(syntax, callee.object) : "");
    const isOurs = method === "addCondition" || owner === "MockerState" || owner === "modules";
    const [first, second] = call.arguments;
    const specifier = stringOf(syntax, first);
    return specifier !== undefined || isOurs
      ? [{ specifier, names: exportsNamed(syntax, method, second) }]
      : [];
  });
});

/** Whether a file supplies the module of this name, with `define`. */
export function isDefinedIn(file: string, specifier: string): boolean {
  const syntax = textOf(file).text?.includes(specifier) ? syntaxOf(file) : undefined;
  const defines = (call: Node): boolean =>
    call.type === "CallExpression" &&
    lastName(syntax as Syntax, call.callee) === "define" &&
    [specifier, undefined].includes(stringOf(syntax as Syntax, call.arguments[0]));
  return syntax?.calls.some(defines) ?? false;
}

const QUOTED_NAME = /["'`](\.\.?\/[^"'`\n]+|[\w@#~$][\w@#~$./-]*)(?=["'`](?! ?\+))/g;

/** The strings in a text that could name a module, except those in imports and those before a `+`. It may find some in comments too. */
export const literalsIn = (text: string): string[] =>
  [...withoutImports(text).matchAll(QUOTED_NAME)].map(([, name]) => name as string);
