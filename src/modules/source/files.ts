import { lazy } from "../../core/builtins.ts";
import { MockerError } from "../../core/error.ts";
import { isFile, plainUrl } from "../../core/real-files.ts";
import { interception } from "../../core/state.ts";

const ENDINGS: readonly string[] = [".ts", ".js", ".tsx", ".jsx", ".mts", ".mjs", ".cts", ".cjs"];

/** The file that some loader would find for a path: as it is, with an extension, as TypeScript, or as a folder's index. */
export function findFile(base: string): string | undefined {
  if (isFile(base)) return base;
  const typed = base.replace(/js(x?)$/, "ts$1");
  const withEndings = (stem: string): string[] => ENDINGS.map((ending) => stem + ending);
  return [typed, `${typed}x`, ...withEndings(base), ...withEndings(lazy.path.join(base, "index"))].find(
    isFile,
  );
}

/** The file that a relative import leads to. */
export function fileBeside(importer: string, specifier: string): string | undefined {
  if (specifier[0] !== ".") return undefined;
  return findFile(lazy.path.resolve(lazy.path.dirname(importer), plainUrl(specifier)));
}

const LINKED = /\b(?:from|import)\s*["']([^"'\n]+)["']/g;
const IMPORTED = /\b(?:from|import|(?:require|import)\s*\()\s*["']([^"'\n]+)["']/g;

function matches(source: string, pattern: RegExp): string[] {
  const found: string[] = [];
  for (let match = pattern.exec(source); match; match = pattern.exec(source)) found.push(match[1] as string);
  return found;
}

/** The specifiers of a file's import statements. It is quick, and may find some in comments too. */
export const linkedBy = (source: string): string[] => matches(source, LINKED);

/** Those, and the specifiers of `require` and `import()`. */
export const importedBy = (source: string): string[] => matches(source, IMPORTED);

export const withoutImports = (source: string): string => source.replace(IMPORTED, "");

export const ALLOW_READING =
  'Add --allow-read to the command, and "read" to the permissions of a test that lists its own.';

/** Throws where `call` needs the tests' source, and the runtime lets us read none. */
export function checkMayRead(call: string): void {
  if (interception.host?.mayRead?.() !== false) return;
  const reason = `${call} needs the source of the test and its modules, which may not be read.`;
  throw new MockerError("NOT_DECLARED", call, reason, ALLOW_READING);
}
