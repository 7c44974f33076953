import { activate } from "../../../calls/dispatch/dispatch.ts";
import { addHandler } from "../../../calls/handler.ts";
import { unmocked } from "../../../core/bypass.ts";
import { tryReading } from "../../../core/real-files.ts";
import { builtin } from "../../../core/state.ts";
import { hookAt, whenWrapped, wrapAt, wrapperAt } from "../../../interception/registry.ts";
import { real } from "../disk/real.ts";
import { option } from "../functions/request.ts";
import { addHandlerLater, refusal, type Uses } from "./refusals.ts";

// SQLite goes to the disk in native code: as a database opens, and for statements, which can name other files.

const SQL_WORD = /--.*|\/\*[\s\S]*?(?:\*\/|$)|'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|\w+|\S/g;
const NO_WRITE = /^(select|values|explain|begin|commit|end|rollback|savepoint|release|detach)\b/i;
const WRITING_PRAGMA =
  /^pragma (\w+ \. )?((\w+_version|application_id|journal_mode|auto_vacuum) [=(]|wal_checkpoint|optimize|incremental_vacuum)/i;

/** Stands for a file whose name the text doesn't show. */
const ANY_FILE: object = {};

/** How a module opens its databases. */
export interface Driver {
  module: string;
  className: string;
  /** Without that, a name such as "file::memory:" is a file's. */
  takesUris: boolean;
  fileOf(database: never): unknown;
}

const isInMemory = (file: unknown, takesUris: boolean): boolean =>
  !file || file === ":memory:" || (takesUris && /^file:(:memory:|.*[?&]mode=memory\b)/.test(String(file)));

/** A database with a write-ahead log gets two more files beside it, even from a reader. */
function hasLog(file: unknown): boolean {
  const header = Buffer.alloc(20);
  const fd = tryReading(() => real.openSync(file as string, "r"));
  if (fd === undefined) return false;
  tryReading(() => real.readSync(fd, header));
  real.closeSync(fd);
  return header[18] === 2;
}

export function databaseUse(file: unknown, isReadOnly: unknown, takesUris = false): ReturnType<Uses> {
  if (isInMemory(file, takesUris)) return {};
  return isReadOnly && !hasLog(file) ? { reads: [file] } : { writes: [file] };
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

const METHODS: readonly string[] = "exec run prepare query applyChangeset get all iterate".split(" ");

function guard(prototype: object, { module, className, takesUris, fileOf }: Driver): void {
  const handler = refusal(([given], self) => {
    const own = fileOf(self as never);
    // A template's parts stand around its parameters.
    const sql = Array.isArray(given) ? given.join("?") : given;
    const files = typeof sql === "string" ? statementsIn(sql).map((words) => fileWritten(words, own)) : [own];
    return { writes: files.filter((file) => !isInMemory(file, takesUris)) };
  });
  for (const key of METHODS.filter((each) => !wrapperAt(prototype, each))) {
    const target = wrapAt(prototype, key, [module, `${className}.prototype.${key}`])?.target;
    if (!target) continue;
    addHandler(target, handler);
    activate(target);
  }
}

/** Refuses the statements and the changesets that write a file. */
export function refuseStatements(driver: Driver): void {
  const { prototype } = builtin<Record<string, object>>(driver.module)[driver.className] as {
    prototype: object;
  };
  guard(prototype, driver);
  // No export leads to a tag store's class.
  hookAt(prototype, "createTagStore", (real, self, args) => {
    const store: unknown = Reflect.apply(real, self, args);
    const fileOf = ({ db }: { db: never }): unknown => driver.fileOf(db);
    unmocked(() => guard(Object.getPrototypeOf(store), { ...driver, className: "SQLTagStore", fileOf }));
    return store;
  });
}

interface NodeDatabase {
  location?(): unknown;
  prepare(sql: string): { get(): { file: unknown } };
}

/** Node 22 before 22.16, and 23, have no `location`. Later ones could show a query of ours to the user's authorizer. */
function locationOf(database: NodeDatabase): unknown {
  if (database.location) return database.location();
  return unmocked(() => database.prepare("PRAGMA database_list").get().file);
}

const NODE_SQLITE: Driver = {
  module: "node:sqlite",
  className: "DatabaseSync",
  takesUris: true,
  fileOf: locationOf,
};

export function refuseDatabases(): void {
  const { module, className } = NODE_SQLITE;
  const opening = refusal(([file, options]) => databaseUse(file, option(options, "readOnly"), true));
  for (const name of [className, "Database"]) addHandlerLater(module, name, opening);
  addHandlerLater(
    module,
    "backup",
    refusal(([, file]) => ({ writes: [file] })),
  );
  whenWrapped(module, className, () => unmocked(() => refuseStatements(NODE_SQLITE)));
}
