import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { whenUsed } from "../../core/first-use.ts";
import { flagValues } from "../../core/node-flags.ts";
import { isPathOrUrl, readSource } from "../../core/real-files.ts";
import { tree } from "../../core/scope.ts";
import { type CallSite, captureStack, fileOf, isOwnFile } from "../../core/stack.ts";
import { hookAt } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import { findFile } from "../../modules/source/files.ts";
import { callFrom, userSite } from "../call-site.ts";
import { holdEachTest, isolateNodeTest } from "../node-test.ts";
import { ANY_TEST_FILE, findTestFiles } from "../test-files.ts";

/** The files that have registered a test, a suite or a hook. */
const registrars: Set<string> = new Set();

function isTopLevel(site: CallSite): boolean {
  return (
    registrars.has(fileOf(site)) &&
    site.getEnclosingLineNumber() === 1 &&
    site.getEnclosingColumnNumber() === 1
  );
}

function isCollecting(): boolean {
  return captureStack(isCollecting, Infinity).some(isTopLevel);
}

/** Whether all test files are loaded into this process. */
export function sharesProcess(): boolean {
  return flagValues("--test-isolation", "--experimental-test-isolation").includes("none");
}

/** Whether this process only starts one for each test file. */
export function isParent(): boolean {
  return process.execArgv.includes("--test") && !process.env.NODE_TEST_CONTEXT && !sharesProcess();
}

/** The files that this process will run. A plain program counts as a test; a runner with an adapter finds its own. */
export function testFiles(): string[] {
  const given = process.argv.slice(1, sharesProcess() ? undefined : 2);
  const files = isParent() ? [] : given.flatMap((name) => findFile(lazy.path.resolve(name)) ?? []);
  const isOpen =
    tools.otherRunner || (sharesProcess() && (given.length === 0 || files.length < given.length));
  return [...files, ...(isOpen ? findTestFiles(ANY_TEST_FILE) : [])].filter(
    (file) => !file.includes("node_modules"),
  );
}

/** A preload that begins with register has its import of node:test linked by now, to functions that we can't hook. */
function preloadImportsRunner(): boolean {
  const files = isParent()
    ? []
    : flagValues("--import").filter((name) => isPathOrUrl(name) && !isOwnFile(name));
  return files.some((file) => {
    const source = readSource(file) ?? "";
    const start = source.indexOf("internal-mocker/register");
    return start !== -1 && /from\s*["']node:test["']/.test(source.slice(start));
  });
}

/** A reporter is piped to its stream as a user's data may be, so no frame of a write tells the two apart. */
function keepReportReal(source: object): void {
  if (!captureStack(keepReportReal, 8).some((site) => fileOf(site).startsWith("node:internal/test_runner/")))
    return;
  whenUsed(() =>
    hookAt(source, "emit", (real, self, args) =>
      args[0] === "data" ? unmocked(() => Reflect.apply(real, self, args)) : Reflect.apply(real, self, args),
    ),
  );
}

export function isolateNodeTests(): void {
  isolateNodeTest({
    aborts: "always",
    onHooked(): void {
      process.stdout.on("pipe", keepReportReal);
      // A file's process reports to its parent on stdout alone, and opening a stream takes time.
      if (!process.env.NODE_TEST_CONTEXT) process.stderr.on("pipe", keepReportReal);
    },
    forward(fn, self, args, standIn): unknown {
      const site = userSite(standIn);
      if (!site) return Reflect.apply(fn, self, args);
      registrars.add(fileOf(site));
      // Node starts the first tests while a file that has a top-level await is still registering the rest.
      tree.isCollecting = isCollecting;
      return callFrom(fileOf(site), site, fn, self, args);
    },
  });
  if (preloadImportsRunner()) holdEachTest();
}
