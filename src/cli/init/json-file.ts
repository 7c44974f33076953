import type * as Jsonc from "jsonc-parser";
import { dependency } from "../../core/bypass.ts";
import { util } from "../../core/common-builtins.ts";
import { insert, lineEndOf, Unsure } from "./edit.ts";

const jsonc = (): typeof Jsonc => dependency("jsonc-parser");

function treeOf(text: string): Jsonc.Node {
  const errors: Jsonc.ParseError[] = [];
  const tree = jsonc().parseTree(text, errors, { allowTrailingComma: true });
  if (tree?.type !== "object" || errors.length > 0) throw new Unsure("it isn't a valid JSON object");
  return tree;
}

function nodeAt(text: string, path: readonly string[]): Jsonc.Node | undefined {
  return path.reduce<Jsonc.Node | undefined>((node, key) => {
    if (node?.type === "array") return node.children?.[Number(key)];
    const found =
      node?.type === "object" ? node.children?.filter(({ children }) => children?.[0]?.value === key) : [];
    if (found && found.length > 1) throw new Unsure(`it has "${key}" twice`);
    return found?.[0]?.children?.[1];
  }, treeOf(text));
}

export function valueAt(text: string, path: readonly string[]): unknown {
  const node = nodeAt(text, path);
  return node && JSON.parse(JSON.stringify(jsonc().getNodeValue(node)));
}

function checked(text: string, path: readonly string[], expected: unknown): string {
  if (!util.isDeepStrictEqual(valueAt(text, path), expected))
    throw new Unsure("the change didn't come out as it should");
  return text;
}

/** Puts ASCII text into a string value at a position of its decoded form, and keeps its escapes as they are. */
export function insertInString(text: string, path: readonly string[], at: number, added: string): string {
  const { offset, length, value } = nodeAt(text, path) as Jsonc.Node;
  const units = text.slice(offset + 1, offset + length - 1).match(/\\u.{4}|\\.|./gs) ?? [];
  const raw = offset + 1 + units.slice(0, at).join("").length;
  return checked(insert(text, raw, JSON.stringify(added).slice(1, -1)), path, insert(value, at, added));
}

/** Sets a value. A new key comes first in its object, in the layout of the others, so that no line of the user's changes. */
export function withValue(text: string, path: readonly string[], value: unknown): string {
  const depth = path.findIndex((_, index) => !nodeAt(text, path.slice(0, index + 1)));
  const node = nodeAt(text, depth === -1 ? path : path.slice(0, depth)) as Jsonc.Node;
  if (depth === -1)
    return checked(
      text.slice(0, node.offset) + JSON.stringify(value) + text.slice(node.offset + node.length),
      path,
      value,
    );
  if (node.type !== "object") throw new Unsure(`its "${path[depth - 1]}" is no object`);
  const entry = path
    .slice(depth)
    .reduceRight(
      (inner, key, index) =>
        `${JSON.stringify(key)}: ${index === path.length - depth - 1 ? inner : `{ ${inner} }`}`,
      JSON.stringify(value),
    );
  const first = node.children?.[0];
  const indent = first && /[\r\n]([ \t]*)$/.exec(text.slice(node.offset, first.offset))?.[1];
  const gap = indent === undefined ? " " : lineEndOf(text) + indent;
  return checked(insert(text, node.offset + 1, `${gap}${entry}${first ? "," : " "}`), path, value);
}
