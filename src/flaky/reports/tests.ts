import { unmocked } from "../../core/bypass.ts";
import { path } from "../../core/common-builtins.ts";
import { callScope } from "../../core/running.ts";
import { type Scope, tree } from "../../core/scope.ts";
import { ownTestFile } from "../../runners/others.ts";
import { send, type TestName } from "./report.ts";

const names: WeakMap<Scope, TestName> = new WeakMap();
const counts: Map<string, number> = new Map();

/** The file and the full name of the test that a scope lies in. Work outside any test has its file alone. */
export function testNameOf(scope: Scope, root: string): TestName {
  const test = scope.test();
  const known = test && names.get(test);
  if (known) return known;
  let file = ownTestFile();
  const parts: string[] = [];
  for (let at: Scope | undefined = test ?? scope; at; at = at.parent) {
    // Some runners' names include those of their suites.
    if (at.kind === "suite" && at.parent && path.isAbsolute(at.name) && /\.\w+$/.test(at.name))
      file = at.name;
    else if (test && at.name && !`${parts[0]} > `.startsWith(`${at.name} > `)) parts.unshift(at.name);
  }
  const name = { file: file && path.relative(root, file).replaceAll(path.sep, "/"), name: parts.join(" > ") };
  if (!test?.name) return name;
  const count = (counts.get(`${file} ${name.name}`) ?? 0) + 1;
  counts.set(`${file} ${name.name}`, count);
  names.set(test, count > 1 ? { ...name, name: `${name.name} (${count})` } : name);
  return names.get(test) as TestName;
}

/** Tells the command line of each test that fails. */
export function reportFailures(file: string, root: string): void {
  const failed = new WeakSet<Scope>();
  tree.onFailure = (test, kind): void => {
    if (failed.has(test)) return;
    failed.add(test);
    send(file, { failed: { ...unmocked(() => testNameOf(test, root)), timedOut: kind === "timeout" } });
  };
  // The runner takes such an error for a test's, and we would only see that the test never finished.
  process.on("uncaughtExceptionMonitor", () => {
    const test = callScope().test();
    if (test && !test.ended) tree.onFailure?.(test, "error");
  });
}
