import { VALUE_EXPORTS } from "../interception/binding.ts";
import { OLD_RANDOM_NAMES, WHOLE_MODULES } from "../interception/default-modules.ts";
import { NODE_TEST, NODE_TEST_HOOKED } from "../runners/node-test.ts";

/** The exports that a stub binds itself, where it passes the rest through, for a module that has these wrappers. */
export function stubNames(module: string, wrapped: readonly string[]): readonly string[] {
  if (module === NODE_TEST) return NODE_TEST_HOOKED;
  // These are on the module object alone, and an import of one must fail as it does without us.
  const exported =
    module === "node:crypto" ? wrapped.filter((name) => !OLD_RANDOM_NAMES.includes(name)) : wrapped;
  const promises = WHOLE_MODULES.includes(`${module}/promises`) ? ["promises"] : [];
  return [...exported, ...promises, ...(VALUE_EXPORTS[module] ?? [])];
}
