import { type Callable, isCallable } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { callScope } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { sharedPart } from "../../core/shared.ts";
import { interception } from "../../core/state.ts";
import { realOf } from "../../interception/disguise.ts";
import { label } from "../../interception/registry.ts";
import { originals, wrappers } from "../../interception/shared.ts";
import type { Target, Wrapper } from "../../interception/wrapper.ts";
import { wrapperOf } from "../exports/export-wrapper.ts";
import { addTarget } from "../exports/exports.ts";
import { graph, reals } from "../shared.ts";
import type { Declared } from "../state.ts";

/** The exports whose mocks answer their own modules' calls too. */
const ASKED: Slot<Set<Target>> = { key: "ownCalls", copy: (targets) => new Set(targets) };

/** Called by a module at its end. Gives what its own variable is to hold from then on. */
function bindOwnCall(key: string, name: string, real?: unknown): unknown {
  const declared = graph.declared.get(key);
  declared?.withOwnCalls.add(name);
  if (!declared || !isCallable(real)) return real;
  const target = addTarget(declared, name);
  const standIn = wrapperOf(target, real);
  const present = (): Callable => (target.dispatch && callScope().find(ASKED)?.has(target) ? standIn : real);
  const own: Callable = new Proxy(real, {
    apply: (_, self, args): unknown => Reflect.apply(present(), self, args),
    construct(_, args, newTarget): object {
      const Class = present();
      return Reflect.construct(Class, args, newTarget === own ? Class : newTarget);
    },
    // A class's private static members are on the class itself.
    get: (_, member): unknown => Reflect.get(standIn, member),
  });
  // The module exports this one, and importers are to get the usual wrapper in its place.
  wrappers.set(own, wrappers.get(standIn) as Wrapper);
  reals.set(own, real);
  originals.set(own, realOf(real));
  return own;
}

export type BindOwnCall = typeof bindOwnCall;

sharedPart("bindOwnCall", () => bindOwnCall);

/** Throws unless a mock of an export can answer its own module's calls. A method's calls all pass its object. */
export function checkOwnCalls(declared: Declared, target: Target): void {
  if (
    target.name.includes(".") ||
    [...declared.withOwnCalls].some((name) => declared.targets.get(name) === target)
  )
    return;
  const isAsked = Object.values(graph.ownCalls).some((list) =>
    list.some(({ key, name }) => key === declared.key && declared.targets.get(name) === target),
  );
  const [why, remedy] = isAsked
    ? [
        interception.host?.whyNotRewritten ?? "the module's loader didn't show its source",
        "Move the function to a file of its own, and import it from there.",
      ]
    : [
        "the module was not prepared for that before it loaded",
        "Write mock(name, { ownCalls: true }) in the test file, for a function that the module declares at its top level.",
      ];
  throw new MockerError(
    "UNSUPPORTED",
    label(target),
    `A mock of ${label(target)} can't answer its own module's calls: ${why}.`,
    remedy,
  );
}

export function setOwnCalls(scope: Scope, target: Target, isOn: boolean): void {
  const asked = scope.own(ASKED, () => new Set<Target>());
  if (isOn) asked.add(target);
  else asked.delete(target);
}
