import { lazy } from "../../core/builtins.ts";
import { ownPart, unmocked } from "../../core/bypass.ts";
import { shortFile } from "../../core/project.ts";
import { readSource, SCRIPT } from "../../core/real-files.ts";
import { wrapStreams } from "../../interception/output.ts";
import { fileBeside, importedBy } from "../source/files.ts";
import { MAY_CALL_MOCK, MAY_NAME_MODULE } from "../source/mocking-calls.ts";
import { forgetConclusions } from "../source/texts.ts";
import type * as NamedModules from "./named-modules.ts";

// A test names a module only when it runs, and by then its imports have been linked. So its source is read first.

/** A project that mocks no module never loads this. */
const namedModules = (): typeof NamedModules => ownPart("modules/naming/named-modules");

/** What one file says. */
interface Reading extends NamedModules.Source {
  /** It imports this package. */
  usesUs: boolean;
  isHelper?: boolean;
  imports?: string[];
}

const readings: Map<string, Reading> = new Map();

function readingOf(file: string): Reading {
  if (!readings.has(file)) {
    const source = readSource(file) ?? "";
    readings.set(file, { file, source, usesUs: source.includes("internal-mocker") });
  }
  return readings.get(file) as Reading;
}

/** A name that begins like this is an alias, and no package. */
const ALIAS = /^([#~$]|@\/)/;
/** A path or a name with one of these words may be a test's helper. */
const FOR_TESTS: readonly string[] = "test spec helper support fixture mock stub fake setup harness".split(
  " ",
);

function isForTests(name: string): boolean {
  const text = name.toLowerCase();
  // Most names have none of the words, and so need no pattern to be compiled.
  if (!FOR_TESTS.some((start) => text.includes(start))) return false;
  return text.split(/[^a-z]/).some((word) => FOR_TESTS.some((start) => word.startsWith(start)));
}

function fileImported(importer: string, specifier: string): string | undefined {
  if (specifier[0] === ".") return fileBeside(importer, specifier);
  const isAlias = ALIAS.test(specifier) || (!specifier.includes(":") && isForTests(specifier));
  return isAlias ? namedModules().filesFor(specifier, importer)[0] : undefined;
}

/** What each specifier has led to, since a project's test files have most of theirs in common. */
const found: Map<string, string | undefined> = new Map();

/** The project's scripts that a file imports. */
function importsOf({ file, source }: Reading): string[] {
  const folder = lazy.path.dirname(file);
  const files: string[] = [];
  for (const specifier of importedBy(source)) {
    if (specifier.startsWith("node:") || specifier.startsWith("internal-mocker")) continue;
    const key = `${folder}\0${specifier}`;
    if (!found.has(key)) {
      const imported = fileImported(file, specifier) ?? "";
      found.set(key, SCRIPT.test(imported) && !imported.includes("node_modules") ? imported : undefined);
    }
    const imported = found.get(key);
    if (imported) files.push(imported);
  }
  return files;
}

function isHelper({ file, source, usesUs }: Reading): boolean {
  const beginsAsBarrel =
    source.trimStart().startsWith("export") && /^\s*export\s*(\*|\{[^}]*\}\s*from)/.test(source);
  return usesUs || beginsAsBarrel || isForTests(shortFile(file));
}

/** A test file, what it imports, and what its helpers import. The code under test isn't followed any further. */
function withHelpers(test: string): Reading[] {
  const files = new Set([readingOf(test)]);
  for (const reading of files) {
    if (reading.file !== test) {
      reading.isHelper ??= isHelper(reading);
      if (!reading.isHelper) continue;
    }
    reading.imports ??= importsOf(reading);
    for (const file of reading.imports) files.add(readingOf(file));
  }
  return [...files];
}

/**
 * Declares the packages and project files that these test files, the preloads that run before them, or their helpers
 * will mock. Returns the texts of the test files and the preloads.
 */
export function lookAhead(tests: readonly string[], preloads: readonly string[] = []): Map<string, string> {
  return unmocked(() => {
    forgetConclusions();
    const sources = new Map<string, string>();
    const mockers = new Map<string, string[]>();
    for (const root of [...preloads, ...tests]) {
      const files = withHelpers(root);
      sources.set(root, readingOf(root).source);
      if (!files.some(({ usesUs }) => usesUs)) continue;
      if (files.some(({ source }) => /std(out|err)\.write["'`]/.test(source))) wrapStreams();
      if (files.some(({ source }) => MAY_NAME_MODULE.test(source))) namedModules().declareNamed(files);
      const own = files.filter(({ file, isHelper }) => file === root || isHelper);
      const callers = own.filter(({ source }) => MAY_CALL_MOCK.test(source)).map(({ file }) => file);
      if (callers.length === 0) continue;
      mockers.set(root, callers);
      namedModules().declareMocked(
        callers,
        own.map(({ file }) => file),
      );
    }
    if (mockers.size > 0) namedModules().prepareWholeModules(mockers, tests);
    readings.clear();
    found.clear();
    return sources;
  });
}
