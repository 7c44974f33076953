export const SHARED_KEY = "internal-mocker";

type Store = Record<string, unknown>;

const key: symbol = Symbol.for(SHARED_KEY);
if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: Object.create(null) });
const store = Reflect.get(globalThis, key) as Store;

/** State that every copy of the package in this process has in common. */
export function shared<T>(name: string, create: () => T): T {
  store[name] ??= create();
  return store[name] as T;
}

/** Runs a patch once in the process, whichever copy of the package asks first. */
export function once(name: string, patch: () => void): void {
  shared(name, () => {
    patch();
    return true;
  });
}
