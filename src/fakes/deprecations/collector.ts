import { unmocked } from "../../core/bypass.ts";
import { type Callable, isCallable, isObject, isOfClass } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { userGlobal } from "../../core/realm.ts";
import { callScope } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { captureStack, type Frame, toFrames } from "../../core/stack.ts";
import { refreshImports } from "../../interception/binding.ts";
import { hookAt } from "../../interception/registry.ts";
import { collected } from "../shared.ts";
import { type Deprecation, groupOf, isMatch, tally } from "./deprecation.ts";

export interface Expectation {
  pattern: string | RegExp;
  isMet: boolean;
}

export const EXPECTED: Slot<Expectation[]> = { key: "expectedDeprecations", copy: (list) => [...list] };
export const LEGACY: Slot<true> = { key: "legacy", copy: () => true };

const DEPTH = 30;

function meetsExpectation(start: Scope, warning: Pick<Deprecation, "message" | "code">): boolean {
  const met: Expectation[] = [];
  for (let scope: Scope | undefined = start; scope; scope = scope.parent) {
    met.push(...(scope.get(EXPECTED) ?? []).filter(({ pattern }) => isMatch(pattern, warning)));
  }
  for (const expectation of met) expectation.isMet = true;
  return met.length > 0;
}

function collect(message: string, code: unknown, sourceOf: (stack: Frame[]) => string | undefined): void {
  unmocked(() => {
    const scope = callScope();
    const stack = toFrames(captureStack(collect, DEPTH));
    const warning = { message, code: typeof code === "string" ? code : undefined };
    const group = meetsExpectation(scope, warning)
      ? "expected"
      : scope.find(LEGACY)
        ? "legacy"
        : groupOf(sourceOf(stack), stack);
    tally(collected, { ...warning, group, test: scope.test()?.name ?? "", count: 1, stack });
  });
}

function onWarning(real: Callable, self: unknown, args: unknown[]): unknown {
  const [warning, second, third] = args;
  const { type, code } = isOfClass(warning, "Error")
    ? ({ ...warning, type: warning.name } as Record<string, unknown>)
    : typeof second === "object" && isObject(second)
      ? second
      : { type: second, code: third };
  if (type !== "DeprecationWarning" || !(typeof warning === "string" || isOfClass(warning, "Error")))
    return Reflect.apply(real, self, args);
  return collect(isOfClass(warning, "Error") ? warning.message : warning, code, ([top]) => top?.file);
}

/** The real `deprecate` warns once in a process, so only the first test to call the function would know. */
function onDeprecate(real: Callable, self: unknown, args: unknown[]): unknown {
  const [fn, message, code] = args;
  // It refuses bad arguments, and gives the result the form that callers expect.
  const standard = Reflect.apply(real, self, args);
  if (!isCallable(fn) || !isCallable(standard)) return standard;
  const source = toFrames(captureStack(onDeprecate, DEPTH))[0]?.file;
  return new Proxy(standard, {
    apply(_, inner, given): unknown {
      collect(String(message), code, () => source);
      return Reflect.apply(fn, inner, given);
    },
    construct(_, given, newTarget): object {
      collect(String(message), code, () => source);
      return Reflect.construct(fn, given, newTarget);
    },
  });
}

export function startCollecting(): void {
  once("deprecationHooks", () => {
    hookAt(process, "emitWarning", onWarning);
    // Jest's copy of `process` has the hook already, unless it was made before.
    const copy = userGlobal().process;
    if (copy !== process) hookAt(copy, "emitWarning", onWarning);
    hookAt(util, "deprecate", onDeprecate);
    refreshImports();
  });
}
