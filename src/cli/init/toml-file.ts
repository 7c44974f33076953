import type * as Toml from "toml-eslint-parser";
import { dependency } from "../../core/bypass.ts";
import { util } from "../../core/common-builtins.ts";
import { insert, lineEndOf, Unsure } from "./edit.ts";

const toml = (): typeof Toml => dependency("toml-eslint-parser");

type Settings = { preload?: unknown; test?: { preload?: unknown } };

function parse(text: string): { body: Toml.AST.TOMLTopLevelTable["body"]; value: Settings } {
  try {
    const program = toml().parseTOML(text);
    return { body: program.body[0].body, value: toml().getStaticTOMLValue(program) as Settings };
  } catch {
    throw new Unsure("it isn't valid TOML");
  }
}

const keyOf = ({ key }: { key: Toml.AST.TOMLKey }): string => toml().getStaticTOMLValue(key).join(".");

function edited(text: string, entry: string): string {
  const { body, value } = parse(text);
  const end = lineEndOf(text);
  const table = body.find((node) => node.type === "TOMLTable" && keyOf(node) === "test") as
    | Toml.AST.TOMLTable
    | undefined;
  const pair =
    table?.body.find((node) => keyOf(node) === "preload") ??
    body.find((node) => node.type === "TOMLKeyValue" && keyOf(node) === "test.preload");
  if (pair?.type === "TOMLKeyValue") {
    const [start, stop] = pair.value.range;
    if (pair.value.type !== "TOMLArray") return insert(insert(text, stop, "]"), start, `[${entry}, `);
    return insert(text, start + 1, pair.value.elements.length > 0 ? `${entry}, ` : entry);
  }
  if (table)
    return insert(
      text,
      table.range[0] + (/^[^\r\n]*/.exec(text.slice(table.range[0]))?.[0].length ?? 0),
      `${end}preload = [${entry}]`,
    );
  if (
    value.test !== undefined &&
    body.some((node) => node.type === "TOMLKeyValue" && /^test\b/.test(keyOf(node)))
  )
    throw new Unsure("its test settings aren't in a table of their own");
  return `${text}${text === "" ? "" : /[\r\n]$/.test(text) ? end : end + end}[test]${end}preload = [${entry}]${end}`;
}

/** bunfig.toml with this as the first of its test preloads. */
export function withTestPreload(text: string, preload: string): string {
  const { value } = parse(text);
  const present = [value.test?.preload ?? []].flat();
  if ([value.preload ?? [], present].flat().some((each) => String(each).includes(preload))) return text;
  const after = edited(text, JSON.stringify(preload));
  const plain = (data: unknown): unknown =>
    JSON.parse(JSON.stringify(data, (_, item) => (typeof item === "bigint" ? String(item) : item)));
  const expected = { ...value, test: { ...value.test, preload: [preload, ...present] } };
  if (!util.isDeepStrictEqual(plain(parse(after).value), plain(expected)))
    throw new Unsure("the change didn't come out as it should");
  return after;
}
