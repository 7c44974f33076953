import { tree } from "../../core/scope.ts";
import { type CallSite, captureStack, fileOf } from "../../core/stack.ts";
import { callFrom } from "../../runners/call-site.ts";
import { isolateNodeTest, NODE_TEST } from "../../runners/node-test.ts";
import { moduleObject } from "../../targets/registry.ts";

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

export function isolateNodeTests(): void {
  isolateNodeTest({
    signalsEnd: true,
    forward(site, fn, self, args): unknown {
      if (!site) return Reflect.apply(fn, self, args);
      testFiles.add(fileOf(site));
      // Node starts the first tests while a file that has a top-level await is still registering the rest.
      tree.isCollecting = isCollecting;
      return callFrom(fileOf(site), site, fn, self, args);
    },
  });
  // A preload's own imports of node:test were linked before the hooks, so they can't wait for the first import.
  const isTestRun =
    process.env.NODE_TEST_CONTEXT ||
    process.execArgv.includes("--test") ||
    /test|spec/.test(process.argv[1] ?? "");
  if (isTestRun) moduleObject(NODE_TEST);
}
