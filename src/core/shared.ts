import { MockerError } from "./error.ts";

// A process may have several copies of this package: a bundler, tsx's `require` and Vite each make their own.
// They work as one, since all state that they have in common is in one record on the global object.

export const SHARED_KEY = "internal-mocker";

/** Raise it whenever anything that the record leads to changes its shape: two copies must agree on all of it. */
const VERSION = 2;

/** The record. Each folder declares its own part of it, in its `shared.ts`. This folder's is in `state.ts`. */
export interface Shared {
  readonly version: number;
  /** The URL of the copy that loaded first. */
  readonly madeBy: string;
  /** The names that `once` has been called with. */
  readonly done: Set<string>;
}

function twoVersions(first: string, second: string): MockerError {
  return new MockerError(
    "UNSUPPORTED",
    SHARED_KEY,
    `Two versions of internal-mocker have loaded in this process, and they can't work together: ${first}, and then ${second}.`,
    'Keep one version. "npm ls internal-mocker" lists those that are installed.',
  );
}

function openRecord(): Shared {
  const key = Symbol.for(SHARED_KEY);
  const found: Partial<Shared> | undefined = Reflect.get(globalThis, key);
  if (found?.version === VERSION) return found as Shared;
  if (found) throw twoVersions(found.madeBy ?? "an older one", import.meta.url);
  const record = { version: VERSION, madeBy: import.meta.url, done: new Set() } as Shared;
  // A release whose record had no version reads this key as it loads.
  Object.defineProperty(record, "builtin", {
    get(): never {
      throw twoVersions(import.meta.url, "an older one");
    },
  });
  Object.defineProperty(globalThis, key, { value: record });
  return record;
}

const record: Shared = openRecord();

/** One part of the record. The first copy of the package that asks for it makes it. */
export function sharedPart<Name extends keyof Shared>(name: Name, create: () => Shared[Name]): Shared[Name] {
  record[name] ??= create();
  return record[name];
}

/** Runs a patch or a warning once in the process, whichever copy of the package asks first. */
export function once(name: string, step: () => void): void {
  if (record.done.has(name)) return;
  step();
  record.done.add(name);
}
