import { url } from "../core/common-builtins.ts";
import { reachedFrom } from "../modules/imports/importers.ts";
import { isBuiltinName, isPath } from "../modules/naming/names.ts";
import { mockCallsIn } from "../modules/source/mock-calls.ts";
import { isDefinedIn } from "../modules/source/mocked-names.ts";
import { textOf } from "../modules/source/texts.ts";
import { ANY_TEST_FILE, findTestFiles } from "../runners/test-files.ts";
import type { Alias } from "../runners/vitest/modules.ts";

type Aliases = readonly { find: string | RegExp; replacement: string }[];

/** The parts of a Vitest configuration that the plugin sets. */
interface Config {
  server?: { fs?: { allow?: string[] } };
  test?: { setupFiles?: string | string[] };
}

/** The parts of one of Vitest's projects that it uses. */
interface Project {
  config: { setupFiles: string[] };
  vite: { config: { resolve: { alias: Aliases } } };
  provide(key: string, value: unknown): void;
}

/** A path in this folder, as Vite spells paths. */
const ownPath = (name: string): string =>
  url.fileURLToPath(new url.URL(name, import.meta.url)).replaceAll("\\", "/");

/** As plain data, which a worker can be sent. */
const toData = ({ find, replacement }: Aliases[number]): Alias =>
  typeof find === "string" ? [find, replacement] : [find.source, replacement, find.flags];

/** Whether a test file, a setup file or one of their helpers replaces the module of this name with `mock.module`. */
function isReplaced(specifier: string, setupFiles: Iterable<string>): boolean {
  const users = [...setupFiles, ...findTestFiles(ANY_TEST_FILE)].filter((file) =>
    textOf(file).text?.includes("mock"),
  );
  return [...reachedFrom(users)].some(
    (file) =>
      textOf(file).text?.includes(specifier) &&
      mockCallsIn(file).modules.some((call) => call.specifier === specifier),
  );
}

/**
 * The plugin for Vitest: `plugins: [internalMocker()]`. It runs before the project's own setup files, and knows its aliases.
 */
export function internalMocker(): {
  name: string;
  enforce: "post";
  config(config: object): void;
  configResolved(config: object): void;
  configureVitest(context: object): void;
  resolveId(specifier: string): string | undefined;
} {
  const setup = ownPath("./vitest.js");
  const setupFiles = new Set<string>();
  return {
    name: "internal-mocker",
    enforce: "post",
    config(given): void {
      const config = given as Config;
      // What a plugin returns is merged in after the user's own, and ours must come first.
      config.test = { ...config.test, setupFiles: [setup, ...[config.test?.setupFiles ?? []].flat()] };
    },
    configResolved(config): void {
      // Beside a DOM, Vite serves no file from outside the project, where a package may be installed.
      (config as Config).server?.fs?.allow?.push(ownPath("."));
    },
    configureVitest(context): void {
      const { project } = context as { project: Project };
      // A project that shares the root's server has the root's settings as they were before any plugin ran.
      project.config.setupFiles = [...new Set([setup, ...project.config.setupFiles])];
      project.provide("internal-mocker:aliases", project.vite.config.resolve.alias.map(toData));
      for (const file of project.config.setupFiles) if (file !== setup) setupFiles.add(file);
    },
    // Beside a DOM, Vite refuses an import that no plugin resolves, and the tests would never get to supply it.
    resolveId(specifier): string | undefined {
      if (isPath(specifier) || isBuiltinName(specifier) || specifier[0] === "\0") return undefined;
      const isDefined = [...reachedFrom([...setupFiles])].some((file) => isDefinedIn(file, specifier));
      return isDefined || isReplaced(specifier, setupFiles) ? specifier : undefined;
    },
  };
}
