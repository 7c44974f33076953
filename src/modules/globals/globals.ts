import { unmocked, warn } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { followTests, hasCompany, leadingScope, refreshAll } from "../../core/process-wide.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { plainUrl } from "../../core/real-files.ts";
import { userGlobal } from "../../core/realm.ts";
import { callScope, runningUnder } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { bypass, realm } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { followValue, VALUE_EXPORTS } from "../../interception/binding.ts";
import { importLog } from "../../interception/loading.ts";
import { GLOBAL, userObject } from "../../interception/module-objects.ts";
import { label, locate } from "../../interception/registry.ts";
import { loading } from "../../interception/shared.ts";
import { usesIn } from "../source/import-uses.ts";
import { touchedGlobals } from "./shared.ts";

/** No value means that the global is missing. */
export type Change = { value?: unknown };

/** A property that some scope has changed, and how it was. */
export interface TouchedGlobal {
  /** The built-in that exports it too. */
  module: string | undefined;
  owner: object;
  key: string;
  original: PropertyDescriptor | undefined;
  /** What is in place now. */
  applied: Change | "by scope" | undefined;
  /** The tests in which scopes or other tests see it differently, so that it can't be deleted. */
  sharedIn: Set<Scope>;
}

export const GLOBALS: Slot<ReadonlyMap<TouchedGlobal, Change>> = {
  key: "globals",
  copy: (changes) => changes,
  dispose: () => refreshAll(),
};

realm.endings.push(() => touchedGlobals.clear());

function originalValue({ owner, original }: TouchedGlobal): unknown {
  return original?.get ? original.get.call(owner) : original?.value;
}

function apply(each: TouchedGlobal, next: TouchedGlobal["applied"]): void {
  const { owner, key, original } = each;
  const enumerable = original?.enumerable ?? false;
  if (next === "by scope") {
    const get = (): unknown => {
      const change = bypass.depth > 0 ? undefined : callScope().find(GLOBALS)?.get(each);
      return change ? change.value : originalValue(each);
    };
    Object.defineProperty(owner, key, { get, enumerable, configurable: true });
  } else if (next && "value" in next)
    Object.defineProperty(owner, key, { value: next.value, enumerable, configurable: true, writable: true });
  else if (!next && original) Object.defineProperty(owner, key, original);
  else Reflect.deleteProperty(owner, key);
  each.applied = next;
  if (!each.module) return;
  // A named import has one value for all, so it stays real while scopes differ.
  const isFollowed = VALUE_EXPORTS[each.module]?.includes(key);
  if (next) warnOfImporters(loading.copiers, each.module, key);
  if (next === "by scope" || !isFollowed) {
    const otherwise = isFollowed ? ", or change it in a test that runs alone" : "";
    warnOfImporters(importLog().processImporters, each.module, key, otherwise);
  }
  unmocked(() => followValue(each.module as string, key));
}

function warnOfImporters(files: Iterable<string>, module: string, key: string, otherwise = ""): void {
  const bare = module.slice("node:".length);
  const importer = [...files]
    .map((file) => toFile(plainUrl(file)))
    .find((file) => [module, bare].some((name) => usesIn(file, name).some((use) => use.name === key)));
  if (!importer) return;
  once(`imported ${bare}.${key}`, () =>
    warn(
      `${shortFile(importer)} imports ${key} from ${module} by name, which may keep the real value here. Read ${bare}.${key} instead${otherwise}.`,
    ),
  );
}

function refresh(): void {
  const running = runningUnder(leadingScope());
  for (const each of touchedGlobals.values()) {
    for (const test of each.sharedIn) if (test.ended) each.sharedIn.delete(test);
    // A test may have been running alone when it made its change.
    for (const test of running.length > 1 ? running : [])
      if (test.find(GLOBALS)?.has(each)) each.sharedIn.add(test);
    const next = each.sharedIn.size > 0 ? "by scope" : leadingScope().find(GLOBALS)?.get(each);
    if (next === each.applied) continue;
    if (each.applied === undefined) each.original = Object.getOwnPropertyDescriptor(each.owner, each.key);
    apply(each, next);
  }
}

function touch(call: string, module: string, name: string): TouchedGlobal {
  const id = module === "node:process" ? `process.${name}` : label({ module, name });
  const known = touchedGlobals.get(id);
  if (known) return known;
  const place =
    typeof name === "string" && name !== "" ? locate(module, name, userObject(module)) : undefined;
  if (!place)
    throw invalid(
      call,
      "the name",
      name,
      'Pass a global\'s name, or a dotted path such as "Intl.Segmenter".',
    );
  let { owner } = place;
  // A method is hidden where it lives.
  while (place.key in owner && !Object.hasOwn(owner, place.key)) owner = Object.getPrototypeOf(owner);
  const original = Object.getOwnPropertyDescriptor(owner, place.key);
  if (original ? !original.configurable : !Object.isExtensible(owner)) {
    throw new MockerError(
      "UNSUPPORTED",
      name,
      `${name} can't be changed: this runtime has fixed it.`,
      "Let the code under test take it as an argument.",
    );
  }
  const exporter =
    module !== GLOBAL ? module : place.owner === userGlobal().process ? "node:process" : undefined;
  touchedGlobals.set(id, {
    module: exporter,
    owner,
    key: place.key,
    original,
    applied: undefined,
    sharedIn: new Set(),
  });
  return touchedGlobals.get(id) as TouchedGlobal;
}

export function changeGlobal(
  call: string,
  scope: Scope,
  name: string,
  change: Change,
  module = GLOBAL,
): void {
  const each = touch(call, module, name);
  scope.set(GLOBALS, new Map(scope.find(GLOBALS)).set(each, change));
  if (hasCompany(scope)) each.sharedIn.add(scope.test() ?? scope);
  followTests(refresh);
  refresh();
}
