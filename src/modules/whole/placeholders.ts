import type { Callable } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { callScope } from "../../core/running.ts";
import { captureStack, showPlace, toFrames } from "../../core/stack.ts";
import { bypass } from "../../core/state.ts";
import { exportOf } from "../exports/exports.ts";
import { followerOf } from "../exports/followers.ts";
import type { Declared, Exports } from "../state.ts";

// Imports are linked before a factory runs. Until then an importer gets placeholders, which later follow what it gave.

/** What loaders, compilers and `await` read from any value. */
const isProbe = (key: PropertyKey): boolean =>
  ["then", "__esModule", "default", "module.exports", "constructor", "name", "length"].includes(
    key as string,
  ) ||
  (typeof key === "symbol" && key !== Symbol.toPrimitive && key !== Symbol.iterator);

function noteUse(declared: Declared, name: string): void {
  const { substitute } = declared;
  if (bypass.depth > 0 || !substitute) return;
  const place = showPlace(toFrames(captureStack(noteUse, 12)));
  substitute.earlyUse ??= { name, place };
  if (!callScope().test()) return;
  const reason = `${place} uses ${declared.name}, which has not loaded, since mock.module() was to replace it. That call has not run for this test.`;
  throw new MockerError(
    "UNSUPPORTED",
    declared.name,
    reason,
    "Call mock.module() at the top of each test file that needs it.",
  );
}

/** The target of a proxy that takes `new`. Once bound, it has no `prototype` that the proxy would have to show. */
const blankFunction = (): Callable => (class {} as unknown as Callable).bind(undefined);

/** A value that allows any use, so that the importer finishes loading. The line of the factory then reports that use. */
function inert(onUse: () => void): Callable {
  const use = (): Callable => {
    onUse();
    return value;
  };
  const value: Callable = new Proxy(blankFunction(), {
    apply: use,
    construct: use,
    get(_, key): unknown {
      if (isProbe(key) || bypass.depth > 0) return undefined;
      use();
      if (key === Symbol.iterator) return () => Array(16).fill(value).values();
      return key === Symbol.toPrimitive ? () => "" : value;
    },
  });
  return value;
}

/** The object of a module whose factory is yet to run. `isPlain` says that the factory gives no function. */
export function placeholdersFor(declared: Declared, names: readonly string[], isPlain: boolean): Exports {
  const placeholder = (name: string): Callable => {
    const waiting = inert(() => noteUse(declared, name));
    const given = (): unknown =>
      declared.overrides && name in declared.overrides ? declared.overrides[name] : waiting;
    // A function that a test mocks has a wrapper in front of it.
    return followerOf(
      () => (given() === waiting ? waiting : exportOf(declared, {}, name)),
      given,
    ) as Callable;
  };
  const main = placeholder("default");
  const base: object = isPlain ? {} : blankFunction();
  for (const name of ["default", ...names]) {
    const value = name === "default" ? main : placeholder(name);
    Object.defineProperty(base, name, {
      value,
      enumerable: name !== "default",
      writable: true,
      configurable: true,
    });
  }
  Object.defineProperty(base, "__esModule", { value: true });
  // A compiled importer keeps this object, and `require` may take it for the default export.
  return new Proxy(base as Exports, {
    apply: (_, self, args): unknown => Reflect.apply(main, self, args),
    construct: (_, args): object => Reflect.construct(main, args),
    get(_, key): unknown {
      if (Object.hasOwn(base, key) || (isPlain && key in base)) return Reflect.get(base, key);
      const whole = declared.overrides && key in declared.overrides ? declared.overrides : main;
      return Reflect.get(whole, key);
    },
  });
}
