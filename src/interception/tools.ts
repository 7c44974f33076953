import { isOwnFile } from "../core/stack.ts";
import { tools } from "./shared.ts";

/** The loaders and the test runner that are in charge of this process. Plain data, for Node 20's loader thread. */
export interface Tools {
  /** A pattern for the files of the runner; undefined if it is the runtime's own, or if there is none. */
  runner: string | undefined;
  /** The runner loaded before us, so the globals that it saved are real, and later importers are users'. */
  runnerCameFirst: boolean;
  /** The tests run in realms, so everything that loads outside them belongs to the runner. */
  hasRealms: boolean;
  /** The name of a runner that has no adapter. */
  otherRunner: string | undefined;
  /** The packages that a loader has imported. The code under test may use the same copy. */
  loaderPackages: Set<string>;
}

/** Stands for the caller of `process.getBuiltinModule`, which isn't known. */
export const NO_IMPORTER = "process.getBuiltinModule()";

const inPackages = (names: string): string => `/node_modules/(${names})/`;

/** These packages only load modules, measure coverage or format stacks, whoever imports them. */
const LOADERS = new RegExp(
  `${inPackages("tsx|ts-node|pirates|nyc|istanbul-lib-processinfo|@swc-node/\\w+|@babel/register|(@cspotcode/)?source-map-support")}|/\\.pnp\\.(cjs|loader\\.mjs)$`,
);

const VITEST = "vitest|@vitest/[\\w-]+|vite-node|tinypool";
const JEST = "jest(-[\\w-]+)?|@jest/[\\w-]+";

/** The runners that have no adapter: the packages that start them, and those that they are made of. */
const otherRunners = (): Record<string, [start: RegExp, packages: string]> => ({
  AVA: [/^ava$/, "ava"],
  Jasmine: [/^jasmine$/, "jasmine(-core)?"],
  "Playwright Test": [/^(playwright|@playwright\/test)$/, "playwright(-core)?|@playwright/test"],
  tap: [/^(tap|libtap|@tapjs\/core)$/, "tap|libtap|@tapjs/[\\w-]+"],
  tape: [/^tape$/, "tape"],
  uvu: [/^uvu$/, "uvu"],
  QUnit: [/^qunit$/, "qunit"],
});

function findOtherRunner(name: string): void {
  const found = tools.runner
    ? undefined
    : Object.entries(otherRunners()).find(([, [start]]) => start.test(name));
  if (found) [tools.otherRunner, tools.runner] = [found[0], inPackages(found[1][1])];
}

/** The programs that run tests or load them, by their entry files, with the packages that they are made of. */
const runners = (): [entry: RegExp, packages: string][] => [
  [/\/(\.bin\/(vitest|vite-node)|vitest\/(vitest\.mjs|dist\/cli\.js)|vite-node\/[^/]+)$/, `${VITEST}|vite`],
  [/\/node_modules\/(vitest|tinypool)\//, VITEST],
  [new RegExp(`/node_modules/(\\.bin/jest$|(${JEST})/)`), JEST],
  [/\/node_modules\/(\.bin\/_?mocha$|mocha\/)/, "mocha"],
  [/\/node_modules\/(\.bin\/(c8|nyc)$|(c8|nyc)\/)/, "c8|nyc"],
  [/\/node_modules\/(\.bin\/jiti$|jiti\/)/, "jiti/dist"],
];

/** The files of a runner that import modules on behalf of the code under test. */
const IMPORTS_FOR_USERS = /\/(module-evaluator|module-runner|vite-node\/dist\/client)[\w.-]*$/;

const slashed = (file: string): string => file.replaceAll("\\", "/");

/** Finds the runner, if the program is one. The same packages are libraries like any other when they are imported. */
export function findRunner(entry: string): void {
  // Most programs are a project's own test file, and compiling the patterns would slow its start.
  if (!["node_modules", ".bin", "vite"].some((part) => entry.includes(part))) return;
  const packages = runners().find(([pattern]) => pattern.test(slashed(entry)))?.[1];
  tools.runner ??= packages && inPackages(packages);
  findOtherRunner(/\/\.bin\/([^/]+)$/.exec(slashed(entry))?.[1] ?? packageIn(entry));
}

/** Called by the adapter of a runner, which is in charge whatever program started it. */
export function putInCharge(name: "vitest" | "mocha" | "jest"): void {
  tools.runner ??= inPackages({ vitest: VITEST, jest: JEST, mocha: name }[name]);
}

/** Most files are the project's own, and need no pattern to be compiled. */
const isInstalled = (file: string): boolean => file.includes("node_modules") || file.includes(".pnp.");

let lastProjectFile: string | undefined;

/** Whether a URL is plainly that of a file of the user's own. A loader asks for all the imports of one in a row. */
export function isProjectFile(url: string): boolean {
  if (url === lastProjectFile) return true;
  if (
    !url.startsWith("file:") ||
    url.endsWith("/") ||
    url.includes("?") ||
    isInstalled(url) ||
    isOwnFile(url)
  )
    return false;
  lastProjectFile = url;
  return true;
}

export function isLoaderFile(file: string): boolean {
  return isInstalled(file) && LOADERS.test(slashed(file));
}

export function isRunnerFile(file: string): boolean {
  return tools.runner !== undefined && new RegExp(tools.runner).test(slashed(file));
}

function packageIn(file: string): string {
  return /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(slashed(file))?.[1] ?? "";
}

function worksForLoader(file: string): boolean {
  return tools.loaderPackages.size > 0 && tools.loaderPackages.has(packageIn(file));
}

/** Takes note of an import of a package, which a loader may have made. */
export function notePackageImport(specifier: string, importer: string): void {
  // These are imported by a test file that runs as a plain program.
  if (["tap", "libtap", "tape", "uvu"].includes(specifier)) findOtherRunner(specifier);
  const isPackage = !"./#".includes(specifier[0] ?? "") && !specifier.includes(":");
  if (!isPackage || !(isLoaderFile(importer) || worksForLoader(importer))) return;
  tools.loaderPackages.add(packageIn(`/node_modules/${specifier}`));
}

/**
 * What a file gets when it imports a built-in. "net" is the real module with the safety net on it, for a
 * package that a loader and the code under test may share.
 */
export function accessOf(importer: string): "stub" | "real" | "net" {
  if (tools.hasRealms) return importer === NO_IMPORTER ? "stub" : "real";
  if (!isInstalled(importer)) return "stub";
  if (isLoaderFile(importer)) return "real";
  if (!tools.runnerCameFirst && isRunnerFile(importer) && !IMPORTS_FOR_USERS.test(importer)) return "real";
  return worksForLoader(importer) ? "net" : "stub";
}

/** Whether the runner loaded after us, so that the globals which it saved are wrappers. */
export function runnerHoldsWrappers(): boolean {
  return tools.runner !== undefined && !tools.runnerCameFirst;
}
