import type { MockCalls } from "../../calls/traces/recording.ts";
import { type Callable, isCallable } from "../../core/callable.ts";

// Bun's call matchers read a mock in native code, and so take only Bun's own mocks. They get a copy of ours.

type NativeMock = { mock: MockCalls; mockName(name: string): NativeMock };
type Shown = { mock: Partial<MockCalls>; getMockName(): string };

const LISTS = ["calls", "results", "settledResults", "contexts", "invocationCallOrder"] as const;

/** Bun's own mocks have the same mark, and a tag of their own. */
const isOurs = (value: unknown): value is Shown =>
  typeof value === "function" &&
  Reflect.get(value, "_isMockFunction") === true &&
  Object.prototype.toString.call(value) !== "[object Mock]";

function nativeCopy(runner: Record<string, unknown>, shown: Shown): NativeMock {
  const copy = ((runner.mock as Callable)() as NativeMock).mockName(shown.getMockName());
  const { mock } = shown;
  for (const list of LISTS) for (const item of mock[list] ?? []) (copy.mock[list] as unknown[]).push(item);
  return copy;
}

/** An `expect` whose call matchers take a handle or a spy. Its other matchers see the function itself. */
export function takingHandles(runner: Record<string, unknown>): Callable {
  const expect = runner.expect as Callable;
  const copyOf = (value: unknown): unknown => (isOurs(value) ? nativeCopy(runner, value) : value);

  const matchersFor = ([shown, ...rest]: unknown[], isNot: boolean): object =>
    new Proxy(
      {},
      {
        get(_, key): unknown {
          if (key === "not") return matchersFor([shown, ...rest], !isNot);
          const isOfCalls = /Called|Return|Resolved/.test(String(key));
          const positive = expect(isOfCalls ? copyOf(shown) : shown, ...rest) as { not: object };
          const matchers = isNot ? positive.not : positive;
          const matcher: unknown = Reflect.get(matchers, key);
          if (!isCallable(matcher)) return matcher;
          return /Called(Before|After)$/.test(String(key))
            ? (other: unknown, ...more: unknown[]): unknown => matcher.call(matchers, copyOf(other), ...more)
            : matcher.bind(matchers);
        },
      },
    );

  return new Proxy(expect, {
    apply: (_, self, args): unknown =>
      isOurs(args[0]) ? matchersFor(args, false) : Reflect.apply(expect, self, args),
  });
}
