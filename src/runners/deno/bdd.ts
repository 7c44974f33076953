import { warn } from "../../core/bypass.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { PRELOAD } from "../../core/deno.ts";
import { contextScope, runIn, type Scope } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { captureStack } from "../../core/stack.ts";
import { type Hook, hooked } from "../../interception/disguise.ts";
import { hookAt } from "../../interception/registry.ts";
import { STORE, toStubUrl } from "../../interception/stub-source.ts";
import { openSuite } from "../lifetime.ts";
import { bdd } from "../shared.ts";

// The `describe` of @std/testing/bdd runs its body at once. The outermost becomes a test, and each inner one a step.

/** The suites that have no test or step yet, by the scope that they were described in. */
const waiting: WeakMap<Scope, Scope[]> = new WeakMap();
/** In the flat style, a suite is named as a parent by what `describe` returned. */
const described: WeakMap<object, Scope> = new WeakMap();

const describe: Hook = (real, self, args) => {
  const given = args.filter(isObject);
  const parents = given.map((arg) => described.get(arg) ?? described.get(arg.suite as object));
  const parent = parents.find(Boolean) ?? contextScope();
  const name = args.find((arg) => typeof arg === "string") ?? given.map((arg) => arg.name).find(Boolean);
  const suite = openSuite(parent, String(name ?? ""));
  waiting.set(parent, [...(waiting.get(parent) ?? []), suite]);
  const result = runIn(suite, () => Reflect.apply(real, self, args));
  if (isObject(result)) described.set(result, suite);
  return result;
};

/** The suite of this name that was described in `parent`, now that it begins. */
export function takeSuite(parent: Scope | undefined, name: string): Scope | undefined {
  const suites = (parent && waiting.get(parent)) ?? [];
  const index = suites.findIndex((suite) => suite.name === name);
  return index === -1 ? undefined : suites.splice(index, 1)[0];
}

function inSuites(real: unknown): unknown {
  if (!isCallable(real)) return real;
  const standIn: Callable = hooked(real, describe);
  for (const key of ["only", "skip", "ignore"]) hookAt(standIn, key, describe);
  return standIn;
}

const isBdd = (name: string): boolean =>
  name.includes("/bdd") && /\btesting(@[^/]+|\/[\d.]+)?\/bdd(\.ts)?$/.test(name);

/** The stub that takes that module's place, if this is an import of it. */
export function bddStub(specifier: string, url: string): string | undefined {
  if (!isBdd(specifier) && !isBdd(url)) return undefined;
  bdd.inSuites ??= inSuites;
  const real = JSON.stringify(url);
  return toStubUrl(
    `import * as real from ${real}; export * from ${real}; export const describe = ${STORE}.runners.bdd.inSuites(real.describe);`,
  );
}

/** Under the import map alone, that module is linked before we can step in. */
export function warnIfInUnseenSuite(scope: Scope, call: string): void {
  if (scope.parent) return;
  const sites = captureStack(warnIfInUnseenSuite, 40);
  if (!sites.some((site) => /\bTestSuiteInternal\b/.test(String(site)))) return;
  once("unseenSuite", () =>
    warn(
      `What ${call} sets in the body of a describe reaches the whole file, since the import map can't reach @std/testing/bdd. Call it in beforeAll, or add ${PRELOAD} to the command.`,
    ),
  );
}
