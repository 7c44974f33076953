import { createCondition } from "../../calls/conditions/condition.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import type { Scope } from "../../core/scope.ts";
import { addressOf } from "../../interception/lookup.ts";
import { userObject } from "../../interception/module-objects.ts";
import { describe } from "../../interception/table.ts";
import { overrideBuiltin } from "../../modules/globals/builtin-values.ts";
import { leftOut } from "../../modules/whole/replacement.ts";
import { functionsOfBuiltin } from "../../modules/whole/substitutes.ts";
import { addCondition, targetOf } from "../prepare.ts";
import { subjects } from "../shared.ts";
import { exactly } from "./answers.ts";
import { functionHandle } from "./functions.ts";
import { nothing, resolving } from "./implementation.ts";
import { type Subject, use } from "./subject.ts";

/** All code shares these with the runner, and most of it can't do without them. */
const INDISPENSABLE: readonly string[] = ["globalThis", "node:process", "node:module"];

/** Answers each function of a built-in: with what a factory has `given` for it, or else with nothing. Its other classes stay real. */
export function replaceBuiltin(scope: Scope, module: string, given: object | undefined): void {
  if (INDISPENSABLE.includes(module))
    throw new MockerError(
      "UNSUPPORTED",
      module,
      `${module} can't be replaced whole.`,
      "Mock its functions one by one.",
    );
  const main: unknown = given && Reflect.get(given, "default");
  const values: Record<string, unknown> = { ...(isObject(main) && main), ...given };
  const classes = Object.keys(values).filter(
    (key) =>
      /^[A-Z]/.test(key) && isCallable(values[key]) && values[key] !== Reflect.get(userObject(module), key),
  );
  const names = [...functionsOfBuiltin(module), ...classes];
  const targets = names.map((name) => targetOf(module, name));
  const others = Object.entries(values).filter(
    ([key]) => ![...names, "default", "promises", "__esModule"].includes(key),
  );
  const changed = others.filter(([key, value]) => Reflect.get(userObject(module), key) !== value);
  if (changed.length > 0) overrideBuiltin(scope, module, Object.fromEntries(changed));
  for (const [index, target] of targets.entries()) {
    const name = names[index] as string;
    const address = addressOf(module, name);
    const standIn = Reflect.get(address.owner, address.key) as Callable;
    const value = name.split(".").reduce<unknown>((at, key) => (isObject(at) ? at[key] : undefined), values);
    // A factory may hand the real function back.
    if (value === standIn) continue;
    const blank = describe(target).style === "promise" ? resolving(undefined) : nothing;
    const answer = isCallable(value) ? value : given ? leftOut(module, name) : blank;
    const condition = createCondition(target, { args: [], result: exactly(answer), options: {}, rank: 2 });
    use(scope, subjects.get(functionHandle(standIn)) as Subject);
    addCondition(scope, Object.assign(condition, { isImplied: true, usedIn: scope }), [target]);
  }
}
