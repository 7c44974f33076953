import { placesOf } from "../calls/conditions/condition.ts";
import { type Mock, optionsOf, type StoredMock } from "../calls/conditions/mock.ts";
import { MockerError } from "../core/error.ts";
import { contextScope, type Scope } from "../core/scope.ts";
import { label } from "../interception/registry.ts";
import type { Target } from "../interception/wrapper.ts";
import { type ConditionHandle, prepareCondition, targetOf, trace } from "./prepare.ts";
import { generated } from "./shared.ts";

function prepareMock(mock: Mock): { target: Target; add(scope: Scope): ConditionHandle[] } {
  const { module, name, arguments: args = [] } = mock;
  const options = optionsOf(mock);
  const target = targetOf(module, name, placesOf(options));
  const hasResult = "result" in mock;
  const steps: ((scope: Scope) => ConditionHandle)[] = [];
  if (mock.function) {
    // If a mock has a result too, its function answers the calls that the result's arguments don't match.
    const { times, exact, ...places } = options;
    const fallback = hasResult ? { args: [], options: places } : { args, options };
    steps.push(
      prepareCondition("Mocker.load", module, name, {
        ...fallback,
        result: mock.function,
        rank: 2,
        predefined: true,
      }),
    );
  }
  if (hasResult) {
    steps.push(
      prepareCondition("Mocker.load", module, name, { args, options, result: mock.result, predefined: true }),
    );
  }
  const add = (scope: Scope): ConditionHandle[] => {
    trace(scope, target);
    return steps.map((step) => step(scope));
  };
  return { target, add };
}

export function loadMocks(scope: Scope, mocks: readonly Mock[]): void {
  for (const { target, add } of mocks.map(prepareMock)) {
    for (const handle of generated.get(target) ?? []) handle.remove();
    add(scope);
  }
}

export function loadGenerated(mocks: readonly StoredMock[]): void {
  for (const { needsLoad, ...mock } of mocks) {
    const refuse = (): never => {
      const reason = `The mock of ${label(mock)} holds code or a matcher, which generate can't write to a file.`;
      throw new MockerError(
        "NOT_DECLARED",
        label(mock),
        reason,
        "Pass the same mock to new Mocker().load() too.",
      );
    };
    const { target, add } = prepareMock(needsLoad ? { ...mock, function: refuse } : mock);
    generated.set(target, [...(generated.get(target) ?? []), ...add(contextScope().root())]);
  }
}
