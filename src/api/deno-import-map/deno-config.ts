import type * as Jsonc from "jsonc-parser";
import { dependency } from "../../core/bypass.ts";
import { isPlainObject } from "../../core/callable.ts";
import { fs, path, url } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import { readText } from "../../core/text-file.ts";

export type Specifiers = Record<string, string | null>;

export interface ImportMap {
  imports: Specifiers;
  scopes: Record<string, Specifiers>;
}

function badFile(file: string, problem: string): MockerError {
  return new MockerError(
    "INVALID_FILE",
    file,
    `${shortFile(file)}${problem}.`,
    "Correct the file and try again.",
  );
}

/** Reads a JSON object that may have comments and trailing commas. */
export function readJsonc(file: string): Record<string, unknown> {
  const { parse, printParseErrorCode } = dependency<typeof Jsonc>("jsonc-parser");
  const text = readText(file);
  if (text.includes("\uFFFD")) throw badFile(file, " isn't saved as UTF-8");
  const errors: Jsonc.ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
  if (errors[0]) {
    const line = text.slice(0, errors[0].offset).split(/\r\n|\r|\n/).length;
    throw badFile(file, `:${line} isn't valid JSON (${printParseErrorCode(errors[0].error)})`);
  }
  if (!isPlainObject(value)) throw badFile(file, " must hold an object");
  return value;
}

/** The configuration file that Deno would use in a folder. */
export function findDenoConfig(folder: string): string | undefined {
  const found = ["deno.json", "deno.jsonc"]
    .map((name) => path.join(folder, name))
    .find((file) => fs.existsSync(file));
  return found ?? (path.dirname(folder) === folder ? undefined : findDenoConfig(path.dirname(folder)));
}

/** A file or folder's URL, written relative to a folder. */
export function relativeUrl(folder: string, target: URL): string {
  const from = url.pathToFileURL(path.join(folder, "/")).pathname.split("/").slice(0, -1);
  const to = target.pathname.split("/");
  let common = 0;
  while (common < from.length && common < to.length - 1 && from[common] === to[common]) common++;
  const up = "../".repeat(from.length - common) || "./";
  // Deno compares URLs as they are spelled, and leaves these characters as an import has them.
  const rest = to
    .slice(common)
    .join("/")
    .replace(/%(5[BDE]|7[CE])/g, decodeURIComponent);
  return up + rest + target.search + target.hash;
}

/** The project's own `imports` and `scopes`, rewritten to mean the same from `outDir`. */
export function projectImportMap(configFile: string, outDir: string): ImportMap {
  const config = readJsonc(configFile);
  const isInline =
    config.imports !== undefined || config.scopes !== undefined || typeof config.importMap !== "string";
  const file = isInline ? configFile : path.resolve(path.dirname(configFile), config.importMap as string);
  const { imports, scopes } = isInline ? config : readJsonc(file);
  const resolve = (text: string): string => {
    const target = new URL(text, url.pathToFileURL(file));
    return target.protocol === "file:" ? relativeUrl(outDir, target) : text;
  };
  const move = (text: string): string => (/^\.\.?\//.test(text) ? resolve(text) : text);
  const entriesOf = (value: unknown, where: string): [string, unknown][] => {
    if (value === undefined || isPlainObject(value)) return Object.entries(value ?? {});
    throw badFile(file, `: "${where}" must be an object`);
  };
  const specifiers = (value: unknown, where: string): Specifiers => {
    const moved = new Map<string, string | null>();
    for (const [key, address] of entriesOf(value, where)) {
      if (address !== null && typeof address !== "string")
        throw badFile(file, `: "${key}" must map to a string`);
      // In deno.json, and not in an import map, a package's entry covers its subpaths too.
      if (isInline && address && /^(jsr|npm):/.test(address) && !key.endsWith("/") && !moved.has(`${key}/`)) {
        moved.set(`${key}/`, `${address.replace(/:\/?/, ":/")}/`);
      }
      moved.set(move(key), address === null ? null : move(address));
    }
    return Object.fromEntries(moved);
  };
  return {
    imports: specifiers(imports, "imports"),
    scopes: Object.fromEntries(
      entriesOf(scopes, "scopes").map(([key, value]) => [resolve(key), specifiers(value, key)]),
    ),
  };
}
