import assert from "node:assert/strict";
import { hostname } from "node:os";
import { test } from "node:test";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";

test("scopes can be nested deeper than the call stack reaches", async () => {
  clock.freeze(5);
  const nest = async (left) => {
    await undefined;
    return left === 0 ? [Date.now(), clock.now().getTime()] : MockerState.scope(() => nest(left - 1));
  };
  assert.deepEqual(await nest(20_000), [5, 5]);
});

test("a nested scope follows what is set and reset above it later", async () => {
  const real = hostname();
  const seen = [];
  const look = () => seen.push([hostname(), Date.now() === 5]);
  const gates = [];
  const gate = () => new Promise((resolve) => gates.push(resolve));
  const steps = MockerState.scope(() =>
    MockerState.scope(() => [gate().then(look), gate().then(look), look()]),
  );
  MockerState.addCondition("node:os", "hostname", [], "later");
  clock.freeze(5);
  gates[0]();
  await steps[0];
  MockerState.resetState();
  gates[1]();
  await steps[1];
  assert.deepEqual(seen, [
    [real, false],
    ["later", true],
    [real, false],
  ]);
});
