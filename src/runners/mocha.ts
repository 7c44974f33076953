import { lazy } from "../core/builtins.ts";
import { type Callable, isThenable } from "../core/callable.ts";
import { checkTest } from "../core/ending.ts";
import { MockerError } from "../core/error.ts";
import { readSource } from "../core/real-files.ts";
import { contextScope, runIn, Scope, tree } from "../core/scope.ts";
import { captureStack, toFrames } from "../core/stack.ts";
import type { Hook } from "../interception/disguise.ts";
import { importLog } from "../interception/loading.ts";
import { hookAt } from "../interception/registry.ts";
import { loading } from "../interception/shared.ts";
import { putInCharge } from "../interception/tools.ts";
import { lookAhead } from "../modules/naming/look-ahead.ts";
import { enterFile, setupScope, shareFile } from "./files.ts";
import { hookRunner } from "./gone.ts";
import { collect, endTest, hold, likeUsers, openSuite, withBody } from "./lifetime.ts";
import { noteFacts, noteFailure, type Observer, observer } from "./observer.ts";
import { ANY_TEST_FILE, findTestFiles } from "./test-files.ts";

interface Runnable {
  type: "test" | "hook";
  title: string;
  file?: string;
  timedOut: boolean;
  pending?: boolean;
  parent: object;
  ctx: { currentTest?: Runnable };
  retriedTest?(): Runnable | undefined;
}

interface Suite {
  tests: Runnable[];
  suites: Suite[];
  afterAll(hook: (this: { timeout(ms: number): void }) => unknown): void;
}

type Class = (new () => object) & { prototype: object };

type Mocha = { Mocha: Class; Runnable: Class; Suite: Class };

/** The `Runnable` of each copy of Mocha that is hooked. */
const hookedClasses: Set<Class> = new Set();
const root: Scope = tree.ambient;
/** The scopes of files, by name, of suites, and of their hooks. */
const scopes: Map<unknown, Scope> = new Map();
let current: { test: Runnable; scope: Scope } | undefined;

const testFiles: Set<Scope> = new Set();
/** Where each test was registered. Kept only for an observer. */
const lines: WeakMap<object, number | undefined> = new WeakMap();

function suiteOf(runnable: Runnable): Scope {
  return scopes.get(runnable) ?? scopes.get(runnable.parent) ?? scopes.get(runnable.file) ?? setupScope();
}

export function endCurrent(): void {
  if (!current) return;
  current.scope.timedOut = current.test.timedOut;
  endTest(current.scope);
  current = undefined;
}

function scopeOf(runnable: Runnable): Scope {
  const isPerTest = /^"(before|after) each"/.test(runnable.title);
  const test = runnable.type === "test" ? runnable : isPerTest ? runnable.ctx.currentTest : undefined;
  if (current?.test !== test) endCurrent();
  if (!test) return suiteOf(runnable);
  current ??= { test, scope: new Scope("test", suiteOf(test), test.title) };
  const first = test.retriedTest?.() ?? test;
  noteFacts(current.scope, { identity: first, line: lines.get(first) });
  return current.scope;
}

/** Mocha calls `run` for every test and hook, and is called back however that ends. */
const run: Hook = (real, self, [next]) => {
  const scope = scopeOf(self as Runnable);
  const release = hold(scope);
  const done = (...values: unknown[]): unknown => {
    release();
    try {
      if (!values[0] && (self as Runnable).type === "test") checkTest(scope);
    } catch (error) {
      values[0] = error;
    }
    if (values[0] && !(self as Runnable).pending)
      noteFailure(scope, values[0], (self as Runnable).timedOut ? "timeout" : "error");
    return runIn(root, () => (next as Callable)(...values));
  };
  return runIn(scope, () => real.call(self, done));
};

const describe: Hook = (real, self, args) => {
  const owner = contextScope();
  const wrap = (fn: Callable): Callable =>
    likeUsers(fn, (suite, given) => {
      const scope = openSuite(owner, String(args[0]));
      scopes.set(suite, scope);
      return collect(scope, fn, suite, given);
    });
  return Reflect.apply(real, self, withBody(args, wrap));
};

/** The root suite announces each file that loads, and its listeners put a fresh `describe` in place. */
const emit: Hook = (real, self, args) => {
  const result = Reflect.apply(real, self, args);
  const [event, context, file] = args as [string, Record<string, object | undefined>, string];
  if (event === "beforeAll" || event === "afterAll") scopes.set(context, contextScope());
  if ((event === "test" || event === "suite") && tree.ambient !== root) testFiles.add(tree.ambient);
  if (event === "test" && observer())
    lines.set(context, toFrames(captureStack(emit, 12)).find((at) => at.file === tree.ambient.name)?.line);
  if (event === "post-require") {
    if (!testFiles.has(tree.ambient)) shareFile(tree.ambient, testFiles);
    tree.ambient = root;
  }
  if (event !== "pre-require") return result;
  importLog().started = true;
  scopes.set(file, enterFile(file));
  for (const key of ["describe", "suite"])
    for (const modifier of context[key] ? ["only", "skip"] : [])
      hookAt(context[key] as object, modifier, describe);
  for (const key of ["describe", "context", "suite", "xdescribe", "xcontext"]) hookAt(context, key, describe);
  return result;
};

function arrange(suite: Suite, present: Observer): void {
  suite.tests = suite.tests.filter((test) => present.keeps(suiteOf(test), test.title));
  if (present.isReversed) for (const list of [suite.tests, suite.suites]) list.reverse();
  for (const inner of suite.suites) arrange(inner, present);
}

/** A file with no tests, or with a hook at its top level, may set something up for the others. */
function servesOthers(file: string): boolean {
  const source = readSource(file) ?? "";
  return (
    !/\b(describe|it|suite|test)\(/.test(source) || /^(before|after|setup|teardown|global)/m.test(source)
  );
}

/** Loads the files that an observer wants, and puts their tests in its order. */
function loadFor(present: Observer, mocha: { files: string[]; suite: Suite }, load: () => unknown): unknown {
  const { files, beforeEnd } = present;
  if (files)
    mocha.files = mocha.files.filter((at) => files.includes(lazy.path.resolve(at)) || servesOthers(at));
  const finish = (): void => {
    arrange(mocha.suite, present);
    if (!beforeEnd) return;
    mocha.suite.afterAll(function () {
      this.timeout(0);
      return beforeEnd();
    });
  };
  const loaded = load();
  return isThenable(loaded) ? loaded.then(finish) : finish();
}

let hasLookedAhead = false;

const loadFiles: Hook = (real, self, args) => {
  // A worker of --parallel is handed one file after another.
  const others = process.env.MOCHA_WORKER_ID && !hasLookedAhead ? findTestFiles(ANY_TEST_FILE) : [];
  hasLookedAhead = true;
  const files = (self as { files: string[] }).files.map((file) => lazy.path.resolve(file));
  lookAhead([...files, ...others]);
  loading.importsOnFailure = (file) => files.includes(file);
  const load = (): unknown => Reflect.apply(real, self, args);
  const present = observer();
  return present ? loadFor(present, self as never, load) : load();
};

/** Gives each file, suite and test a scope of its own. */
export function adaptMocha(exports: unknown): void {
  const mocha = exports as Mocha;
  if (hookedClasses.has(mocha.Runnable)) return;
  hookedClasses.add(mocha.Runnable);
  putInCharge("mocha");
  // What Mocha's own entry and the other required files load is still a preload.
  importLog().started = false;
  hookRunner("Mocha", mocha.Runnable?.prototype, "run", run);
  hookRunner("Mocha", mocha.Suite?.prototype, "emit", emit);
  for (const key of ["loadFiles", "loadFilesAsync"])
    hookRunner("Mocha", (mocha.Mocha ?? mocha).prototype, key, loadFiles);
}

export function checkMocha(this: { test: unknown }): void {
  if ([...hookedClasses].some((Runnable) => this.test instanceof Runnable)) return;
  const reason = "These tests run under another copy of Mocha than the one installed beside internal-mocker.";
  throw new MockerError("UNSUPPORTED", "mocha", reason, "Run the project's own Mocha: npx mocha.");
}
