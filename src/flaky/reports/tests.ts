import { unmocked } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { path, util } from "../../core/common-builtins.ts";
import { env, mayReadEnv } from "../../core/environment.ts";
import { callScope } from "../../core/running.ts";
import { type Scope, tree } from "../../core/scope.ts";
import { isFileProcess } from "../../runners/observation.ts";
import { lineIn } from "../../runners/observer.ts";
import { ownTestFile } from "../../runners/others.ts";
import { observed } from "../../runners/shared.ts";
import { type Failure, type Reporting, send, type TestName } from "./report.ts";

/** The file of a scope, and the names of the suites and tests from there down to it. */
export function pathOf(scope: Scope, root: string, inner: string[] = []): { file: string; parts: string[] } {
  let file = ownTestFile();
  const parts = [...inner];
  for (let at: Scope | undefined = scope; at; at = at.parent) {
    // Some runners' names include those of their suites.
    if (at.kind === "suite" && at.parent && path.isAbsolute(at.name) && /\.\w+$/.test(at.name)) {
      file = at.name;
      break;
    }
    if (at.name && !`${parts[0]} > `.startsWith(`${at.name} > `)) parts.unshift(at.name);
  }
  return { file: file && path.relative(root, file).replaceAll(path.sep, "/"), parts };
}

const names: WeakMap<Scope, TestName> = new WeakMap();
const counts: Map<string, number> = new Map();
/** The last attempt at each test: its name, and that name without its count. */
const attempts: WeakMap<object, { name: TestName; title: string }> = new WeakMap();

/** The file and the full name of the test that a scope lies in. Work outside any test has its file alone. */
export function testNameOf(scope: Scope, root: string): TestName {
  const test = scope.test();
  const known = test && names.get(test);
  if (known) return known;
  const { file, parts } = pathOf(test ?? scope, root);
  if (!test?.name) return { file, name: "" };
  const title = parts.join(" > ");
  const identity = observed.facts.get(test)?.identity ?? test;
  if (attempts.get(identity)?.title !== title) {
    const count = (counts.get(`${file} ${title}`) ?? 0) + 1;
    counts.set(`${file} ${title}`, count);
    attempts.set(identity, { title, name: { file, name: count > 1 ? `${title} (${count})` : title } });
  }
  names.set(test, attempts.get(identity)?.name as TestName);
  return names.get(test) as TestName;
}

const LONGEST_ERROR = 300;

/** An error's message on one line. */
function textOf(error: unknown): string {
  const message = isObject(error) ? error.message : error;
  const text = util
    .stripVTControlCharacters(typeof message === "string" && message ? message : util.inspect(error))
    .replace(/\n\s+at [\s\S]*/, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return text.length > LONGEST_ERROR ? `${text.slice(0, LONGEST_ERROR)}…` : text;
}

function mayFail(scope: Scope | undefined): boolean {
  return scope !== undefined && (observed.facts.get(scope)?.mayFail === true || mayFail(scope.parent));
}

/** Tells the command line of each test that begins, and of each that fails. */
export class Results {
  private readonly to: Reporting;
  private readonly begun: WeakSet<Scope> = new WeakSet();
  private readonly failed: WeakSet<Scope> = new WeakSet();
  /** The runner takes such an error for a test's, and we would only see that the test never finished. */
  private readonly uncaught: WeakMap<Scope, unknown> = new WeakMap();
  private lastUncaught: unknown;

  constructor(to: Reporting) {
    this.to = to;
    process.on("uncaughtExceptionMonitor", (error) => {
      const test = callScope().test();
      this.lastUncaught = error;
      if (test && !test.ended) this.uncaught.set(test, error);
      else if (test) this.onStray(test, error);
    });
    process.on("exit", (code) => {
      if (code && isFileProcess()) this.onStray(tree.ambient, this.lastUncaught);
    });
    this.tellOwnSettings();
  }

  /** A suite may set the zone or the locale as it starts, or in a setup file. */
  private tellOwnSettings(): void {
    const keeps = Object.entries(this.to.variables ?? {})
      .filter(([name, value]) => mayReadEnv(name) && (env(name) ?? "") !== value)
      .map(([name]) => name);
    if (keeps.length > 0) send(this.to.file, { keeps });
  }

  private failureOf(scope: Scope, error: unknown, timedOut: boolean): Failure {
    const name = testNameOf(scope, this.to.root);
    const line = observed.facts.get(scope.test() ?? scope)?.line ?? lineIn(error, name.file);
    return { ...name, timedOut, line, error: error === undefined ? undefined : textOf(error) };
  }

  /** Says whether this is the first step of the test. */
  onTest(test: Scope): boolean {
    if (this.begun.has(test) || !test.name) return false;
    this.begun.add(test);
    const isRepeat = observed.facts.get(test)?.isRepeated;
    unmocked(() => {
      send(this.to.file, { began: { ...testNameOf(test, this.to.root), isRepeat } });
      this.tellOwnSettings();
    });
    return true;
  }

  onFailure(scope: Scope, kind: "error" | "timeout", error: unknown): void {
    if (this.failed.has(scope) || mayFail(scope)) return;
    this.failed.add(scope);
    const reason = error ?? this.uncaught.get(scope);
    const timedOut = kind === "timeout" && !this.uncaught.has(scope);
    if (scope.kind !== "test" || !scope.name) this.onStray(scope, reason);
    else unmocked(() => send(this.to.file, { failed: this.failureOf(scope, reason, timedOut) }));
  }

  /** An error of a suite's hook, or of work that a test has left behind. */
  onStray(scope: Scope, error: unknown): void {
    unmocked(() => send(this.to.file, { stray: this.failureOf(scope, error, false) }));
  }
}
