import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { projectRoot, shortFile } from "../../core/project.ts";
import { wrapStreams } from "../output.ts";
import { fileBeside, importedBy, readSource, SCRIPT } from "../source/files.ts";
import { literalsIn, MAY_NAME_MODULE, type Naming, namingsIn } from "../source/mocked-names.ts";
import { tokensOf } from "../source/tokens.ts";
import { declare, isTooLate } from "./declaration.ts";
import { filesFor, identify, isBuiltinName, isPath } from "./names.ts";
import { look } from "./packages.ts";

// A test names a module only when it runs, and by then its imports have been linked. So its source is read first.

/** What one file says. */
interface Reading {
  source: string;
  /** It imports this package. */
  usesUs: boolean;
  imports?: string[];
  namings?: Naming[];
}

const readings: Map<string, Reading> = new Map();

function readingOf(file: string): Reading {
  if (!readings.has(file)) {
    const source = readSource(file) ?? "";
    readings.set(file, { source, usesUs: source.includes("internal-mocker") });
  }
  return readings.get(file) as Reading;
}

/** No package has such a name. A scoped one may be an alias too, if it is named for what helps tests. */
const ALIAS = /^([#~$]|@\/)/;
const FOR_TESTS = /(^|[^a-z])(test|spec|helper|support|fixture|mock|stub|fake|setup|harness)/i;

const aliases: Map<string, string | undefined> = new Map();

function fileImported(importer: string, specifier: string): string | undefined {
  if (specifier[0] === ".") return fileBeside(importer, specifier);
  if (!ALIAS.test(specifier) && (specifier.includes(":") || !FOR_TESTS.test(specifier))) return undefined;
  if (!aliases.has(specifier)) aliases.set(specifier, filesFor(specifier)[0]);
  return aliases.get(specifier);
}

/** A test file, what it imports, and what its helpers import. The code under test isn't followed any further. */
function withHelpers(test: string): string[] {
  const files = new Set([test]);
  for (const file of files) {
    const reading = readingOf(file);
    const isHelper = reading.usesUs || FOR_TESTS.test(shortFile(file));
    if (file !== test && !isHelper && !/^\s*export\s*(\*|\{[^}]*\}\s*from)/.test(reading.source)) continue;
    reading.imports ??= importedBy(reading.source)
      .flatMap((specifier) => fileImported(file, specifier) ?? [])
      .filter((found) => SCRIPT.test(found) && !found.includes("node_modules"));
    for (const found of reading.imports) files.add(found);
  }
  return [...files];
}

const prepared: Set<string> = new Set();

function prepare(specifier: string, names: string[] | undefined): void {
  const key = `${specifier} ${names}`;
  if (prepared.has(key) || specifier.startsWith("internal-mocker")) return;
  prepared.add(key);
  // A wrong name is left for the call to report.
  const identity = look(() => identify(specifier));
  if (identity && !identity.key.endsWith(".json") && !isTooLate(identity)) declare(identity, names);
}

const isInstalled = (name: string): boolean =>
  lazy.fs.existsSync(lazy.path.join(projectRoot, "node_modules", name.split("/")[0] as string));

function prepareFor(test: string): void {
  const files = withHelpers(test);
  if (!files.some((file) => readingOf(file).usesUs)) return;
  if (files.some((file) => /std(out|err)\.write["'`]/.test(readingOf(file).source))) wrapStreams();
  const namings = files.flatMap((file) => {
    const reading = readingOf(file);
    reading.namings ??= MAY_NAME_MODULE.test(reading.source) ? namingsIn(tokensOf(reading.source, file)) : [];
    return reading.namings;
  });
  for (const { specifier, names } of namings) if (specifier !== undefined) prepare(specifier, names);
  // A call that is given its module may mean any that these files name.
  const open = namings.filter(({ specifier }) => specifier === undefined);
  if (open.length === 0) return;
  const names = open.every((naming) => naming.names)
    ? open.flatMap((naming) => naming.names ?? [])
    : undefined;
  for (const text of new Set(files.flatMap((file) => literalsIn(tokensOf(readingOf(file).source, file)))))
    if (!isBuiltinName(text) && (isPath(text) || /^[#@~$]/.test(text) || isInstalled(text)))
      prepare(text, names);
}

/** Declares the packages and project files that these test files, or their helpers, will mock. */
export function lookAhead(tests: Iterable<string>): void {
  unmocked(() => {
    for (const test of tests) prepareFor(test);
    for (const collection of [readings, prepared]) collection.clear();
  });
}
