import { activate } from "../../calls/dispatch/dispatch.ts";
import { addHandler } from "../../calls/handler.ts";
import { builtin } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { whenWrapped, wrapAt } from "../../interception/registry.ts";
import { option } from "./operations.ts";
import { addHandlerLater, refusal, type Uses } from "./refusals.ts";

// SQLite goes to the disk in native code: as a database opens, and for statements, which can name other files.

const SQL_WORD = /--.*|\/\*[\s\S]*?(?:\*\/|$)|'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|\w+|\S/g;
const NO_WRITE = /^(select|values|explain|begin|commit|end|rollback|savepoint|release|detach)\b/i;
const WRITING_PRAGMA =
  /^pragma (\w+ \. )?((\w+_version|application_id|journal_mode|auto_vacuum) [=(]|wal_checkpoint|optimize|incremental_vacuum)/i;

/** Stands for a file whose name the text doesn't show. */
const ANY_FILE: object = {};

const isInMemory = (file: unknown): boolean =>
  !file || /^(file:)?:memory:|[?&]mode=memory\b/.test(String(file));

export function databaseUse(file: unknown, isReadOnly: unknown): ReturnType<Uses> {
  if (isInMemory(file)) return {};
  return isReadOnly ? { reads: [file] } : { writes: [file] };
}

/** Each statement's words. */
function statementsIn(sql: string): string[][] {
  const statements: string[][] = [[]];
  for (const word of sql.match(SQL_WORD) ?? []) {
    if (word === ";") statements.push([]);
    else if (!/^(--|\/\*)/.test(word)) statements.at(-1)?.push(word);
  }
  return statements.filter((words) => words.length > 0);
}

function fileNamed(words: readonly string[]): unknown {
  const literal = words.length === 1 ? /^(['"])(.*)\1$/s.exec(words[0] as string) : null;
  const [, quote = "", text] = literal ?? [];
  return text?.replaceAll(quote + quote, quote) ?? ANY_FILE;
}

/** The file that a statement may write, if any. `own` is its database's. */
function fileWritten(words: readonly string[], own: unknown): unknown {
  const lower = words.map((word) => word.toLowerCase());
  const [first, second] = lower;
  if (first === "attach") return fileNamed(words.slice(second === "database" ? 2 : 1, lower.indexOf("as")));
  if (first === "vacuum" && lower.includes("into")) return fileNamed(words.slice(lower.indexOf("into") + 1));
  if (first === "pragma") return WRITING_PRAGMA.test(words.join(" ")) ? own : undefined;
  if (first === "with") return lower.some((word) => /^(into|update|delete)$/.test(word)) ? own : undefined;
  return NO_WRITE.test(first as string) ? undefined : own;
}

/** Refuses the statements that write a file, for a class whose instances tell theirs to `fileOf`. */
export function refuseStatements(module: string, name: string, fileOf: (database: never) => unknown): void {
  const handler = refusal(([sql], self) => {
    const own = fileOf(self as never);
    const files = statementsIn(typeof sql === "string" ? sql : "").map((words) => fileWritten(words, own));
    return { writes: files.filter((file) => !isInMemory(file)) };
  });
  const { prototype } = builtin<Record<string, { prototype: object }>>(module)[name] as { prototype: object };
  for (const key of ["exec", "run", "prepare", "query"]) {
    const target = wrapAt(prototype, key, [module, `${name}.prototype.${key}`])?.target;
    if (!target) continue;
    addHandler(target, handler);
    activate(target);
  }
}

const NODE_SQLITE = "node:sqlite";

export function refuseDatabases(): void {
  const opening = refusal(([file, options]) => databaseUse(file, option(options, "readOnly")));
  for (const name of ["DatabaseSync", "Database"]) addHandlerLater(NODE_SQLITE, name, opening);
  addHandlerLater(
    NODE_SQLITE,
    "backup",
    refusal(([, file]) => ({ writes: [file] })),
  );
  whenWrapped(NODE_SQLITE, "DatabaseSync", () =>
    unmocked(() =>
      refuseStatements(NODE_SQLITE, "DatabaseSync", (database: { location?(): unknown }) =>
        database.location?.(),
      ),
    ),
  );
}
