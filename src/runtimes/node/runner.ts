import { lazy } from "../../core/builtins.ts";
import { toFile } from "../../core/project.ts";
import { tree } from "../../core/scope.ts";
import { type CallSite, captureStack, fileOf, isOwnFile } from "../../core/stack.ts";
import { callFrom, userSite } from "../../runners/call-site.ts";
import { holdEachTest, isolateNodeTest } from "../../runners/node-test.ts";
import { flagValues } from "./preloads.ts";

/** The files that have registered a test, a suite or a hook. */
const testFiles: Set<string> = new Set();

function isTopLevel(site: CallSite): boolean {
  return (
    testFiles.has(fileOf(site)) &&
    site.getEnclosingLineNumber() === 1 &&
    site.getEnclosingColumnNumber() === 1
  );
}

function isCollecting(): boolean {
  return captureStack(isCollecting, Infinity).some(isTopLevel);
}

/** A preload that begins with register has its import of node:test linked by now, to functions that we can't hook. */
function preloadImportsRunner(): boolean {
  const { execArgv, env } = process;
  const isParent =
    execArgv.includes("--test") && !env.NODE_TEST_CONTEXT && !execArgv.some((flag) => flag.endsWith("none"));
  const files = isParent
    ? []
    : flagValues(/^--import$/)
        .filter((flag) => /^(\.|\/|file:)/.test(flag))
        .map(toFile);
  const sources = files
    .filter((file) => lazy.fs.existsSync(file) && !isOwnFile(file))
    .map((file) => lazy.fs.readFileSync(file, "utf8"));
  return sources.some((source) => /internal-mocker\/register[\s\S]*from\s*["']node:test["']/.test(source));
}

export function isolateNodeTests(): void {
  isolateNodeTest({
    signalsEnd: true,
    forward(fn, self, args): unknown {
      const site = userSite();
      if (!site) return Reflect.apply(fn, self, args);
      testFiles.add(fileOf(site));
      // Node starts the first tests while a file that has a top-level await is still registering the rest.
      tree.isCollecting = isCollecting;
      return callFrom(fileOf(site), site, fn, self, args);
    },
  });
  if (preloadImportsRunner()) holdEachTest();
}
