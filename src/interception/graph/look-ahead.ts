import { ownPart, unmocked } from "../../core/bypass.ts";
import { shortFile } from "../../core/project.ts";
import { wrapStreams } from "../output.ts";
import { fileBeside, importedBy, readSource, SCRIPT } from "../source/files.ts";
import { MAY_NAME_MODULE } from "../source/mocking-calls.ts";
import type * as NamedModules from "./named-modules.ts";

// A test names a module only when it runs, and by then its imports have been linked. So its source is read first.

/** A project that mocks no module never loads this. */
const namedModules = (): typeof NamedModules => ownPart("named-modules", "interception/graph/named-modules");

/** What one file says. */
interface Reading extends NamedModules.Source {
  /** It imports this package. */
  usesUs: boolean;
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

/** No package has such a name. A scoped one may be an alias too, if it is named for what helps tests. */
const ALIAS = /^([#~$]|@\/)/;
const FOR_TESTS: readonly string[] = "test spec helper support fixture mock stub fake setup harness".split(
  " ",
);

const isForTests = (name: string): boolean =>
  name
    .toLowerCase()
    .split(/[^a-z]/)
    .some((word) => FOR_TESTS.some((start) => word.startsWith(start)));

const aliases: Map<string, string | undefined> = new Map();

function fileImported(importer: string, specifier: string): string | undefined {
  if (specifier[0] === ".") return fileBeside(importer, specifier);
  if (specifier.startsWith("node:")) return undefined;
  if (!ALIAS.test(specifier) && (specifier.includes(":") || !isForTests(specifier))) return undefined;
  if (!aliases.has(specifier)) aliases.set(specifier, namedModules().filesFor(specifier)[0]);
  return aliases.get(specifier);
}

function isHelper({ file, source, usesUs }: Reading): boolean {
  const beginsAsBarrel =
    source.trimStart().startsWith("export") && /^\s*export\s*(\*|\{[^}]*\}\s*from)/.test(source);
  return usesUs || beginsAsBarrel || isForTests(shortFile(file));
}

/** A test file, what it imports, and what its helpers import. The code under test isn't followed any further. */
function withHelpers(test: string): string[] {
  const files = new Set([test]);
  for (const file of files) {
    const reading = readingOf(file);
    if (file !== test && !isHelper(reading)) continue;
    reading.imports ??= importedBy(reading.source)
      .flatMap((specifier) => fileImported(file, specifier) ?? [])
      .filter((found) => SCRIPT.test(found) && !found.includes("node_modules"));
    for (const found of reading.imports) files.add(found);
  }
  return [...files];
}

/** Declares the packages and project files that these test files, or their helpers, will mock. */
export function lookAhead(tests: Iterable<string>): void {
  unmocked(() => {
    const prepared = new Set<string>();
    for (const test of tests) {
      const files = withHelpers(test).map(readingOf);
      if (!files.some(({ usesUs }) => usesUs)) continue;
      if (files.some(({ source }) => /std(out|err)\.write["'`]/.test(source))) wrapStreams();
      if (files.some(({ source }) => MAY_NAME_MODULE.test(source)))
        namedModules().declareNamed(files, prepared);
    }
    readings.clear();
  });
}
