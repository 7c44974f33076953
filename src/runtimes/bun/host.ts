import type * as BunTest from "bun:test";
import { bunError } from "../../calls/errors/bun.ts";
import { lazy, nodeModule } from "../../core/builtins.ts";
import { splitFlags, systemCommand, valuesAfter } from "../../core/command-line.ts";
import { whenUsed } from "../../core/first-use.ts";
import type { Host } from "../../core/host.ts";
import { isFile, SCRIPT, tryReading } from "../../core/real-files.ts";
import { type CallSite, fileOf, isOwnFile } from "../../core/stack.ts";
import { builtin, projectRoot } from "../../core/state.ts";
import { functionKeys, spreadNetEarly } from "../../interception/default-modules.ts";
import { FILE_METHODS } from "../../interception/own-functions/bun.ts";
import { findTestFiles } from "../../runners/test-files.ts";
import { readFirstFiles } from "../first-files.ts";
import { importers } from "./importer-stubs.ts";
import { installPlugin, rewriteModule } from "./plugin.ts";
import { methodAt, tailCalls } from "./tail-calls.ts";

/** Not wrapped: these are slow to read, depend on their caller's file, or can't differ between runs. */
const NOT_WRAPPED: ReadonlySet<string> = new Set(
  `sql postgres redis s3 secrets stdin stdout stderr plugin jest resolve resolveSync peek inspect deepEquals
  deepMatch`.split(/\s+/),
);

/** Bun's asymmetric matchers show no method; only `expect` can run them. */
function matcherOf(expected: object): ((actual: unknown) => boolean) | undefined {
  if (!Object.prototype.toString.call(expected).startsWith("[object Expect")) return undefined;
  return (actual) => {
    try {
      builtin<typeof BunTest>("bun:test").expect(actual).toEqual(expected);
      return true;
    } catch {
      return false;
    }
  };
}

/**
 * A user's callback that ends in the call leaves the frame of the module that ran it on top. So a frame
 * counts as the runtime's own call only in the modules that are known to make such calls.
 */
function callsItself(site: CallSite, kind: string | undefined): boolean {
  const file = fileOf(site);
  if (site.getFunctionName() === "exitHandler") return false;
  if (kind === "time")
    return /^(node|internal):(_?http|net|tls|child_process|dgram|test|readline|worker_threads|timers\/promises|fs\/)/.test(
      file,
    );
  return /^internal:fs\/|^node:(fs\/promises|tty|test|dns|child_process)/.test(file);
}

/** `bun test` leaves `execArgv` empty. Where the system doesn't tell the flags either, the net is spread to be safe. */
function commandFlags(): string[] {
  return process.execArgv.length > 0 ? process.execArgv : systemCommand();
}

/** The preloads in their order: from bunfig.toml, and then from the flags. */
function preloadsIn(words: readonly string[]): string[] {
  const flags = valuesAfter(words, ["--preload", "--require", "--import", "-r"]);
  const file = `${projectRoot}/bunfig.toml`;
  const config: { preload?: unknown; test?: { preload?: unknown } } =
    Bun.file(file).size > 0 ? nodeModule.createRequire(file)(file) : {};
  return [config.preload ?? [], config.test?.preload ?? [], flags].flat().map(String);
}

const TEST_FILE = /[._](test|spec)\.\w+$/;

/** The files that `bun test` may load. A word after a flag may be its value, and so narrows the search only if it is a test file. */
function testFiles(words: readonly string[]): string[] {
  const given = words.slice(words.indexOf("test") + 1);
  const filters = given.filter((word) => word !== "" && word[0] !== "-");
  const isNarrowed = given.some(
    (word, index) =>
      filters.includes(word) && (given[index - 1]?.[0] !== "-" || (TEST_FILE.test(word) && isFile(word))),
  );
  const files = filters
    .map((word) => lazy.path.resolve(word))
    .filter((file) => SCRIPT.test(file) && isFile(file));
  const found = findTestFiles(TEST_FILE).filter(
    (file) => !isNarrowed || filters.some((word) => file.includes(lazy.path.normalize(word))),
  );
  return [...new Set([Bun.main, ...files, ...found])];
}

export function bunHost(): Host {
  const words = splitFlags(commandFlags());
  const preloads = preloadsIn(words);
  const [first = ""] = preloads;
  return {
    globals: [
      ...functionKeys(Bun, NOT_WRAPPED).map((key) => `Bun.${key}`),
      ...functionKeys(Bun.dns).map((key) => `Bun.dns.${key}`),
    ],
    timeoutMessage: "The operation timed out.",
    isFirstPreload: /internal-mocker\/(dist\/)?register/.test(first) || isOwnFile(first),
    resolve: (specifier, importer) => Bun.resolveSync(specifier, lazy.path.dirname(importer)),
    replaces: (name) =>
      tryReading(() => Bun.resolveSync(name, projectRoot)) === name && !lazy.path.isAbsolute(name),
    mainFile: () => Bun.main,
    install(): void {
      const tests = installPlugin()
        ? testFiles(words.includes("test") ? words : splitFlags(systemCommand()))
        : [Bun.main];
      importers.readAhead = readFirstFiles(preloads, tests, !this.isFirstPreload);
      whenUsed(() => {
        importers.areRead = true;
        // An import whose specifier is computed passes no plugin, and gets the real namespace.
        spreadNetEarly();
      });
    },
    tailCalls: tailCalls(),
    namesRecordTypes: true,
    listsBelowLinks: () => true,
    nativeError: bunError,
    fileObjects: {
      methods: FILE_METHODS.map((key) => `Blob.prototype.${key}`),
      pathOf(object): string | undefined {
        const name: unknown =
          object instanceof Blob && !(object instanceof File) && Reflect.get(object, "name");
        return typeof name === "string" ? name : undefined;
      },
    },
    skipsBareBuiltins: true,
    methodAt,
    matcherOf,
    rewriteModule,
    whyNotRewritten: "Bun lets a plugin change only the source of an ES module",
    callsItself,
  };
}
