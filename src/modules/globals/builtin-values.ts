import { isCallable } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import type { Scope } from "../../core/scope.ts";
import { VALUE_EXPORTS } from "../../interception/binding.ts";
import { moduleObject } from "../../interception/module-objects.ts";
import { label } from "../../interception/registry.ts";
import { noExport } from "../exports/export-names.ts";
import { checkAlone } from "../overrides.ts";
import type { Exports } from "../state.ts";
import { changeGlobal } from "./globals.ts";

/** Has the importers of a built-in see other values for the constants that its stub can follow. */
export function overrideBuiltin(scope: Scope, module: string, values: Exports): void {
  const owner = moduleObject(module);
  for (const name of Object.keys(values)) {
    if (!(name in owner)) throw noExport(module, name, "export", Object.keys(owner));
    if (VALUE_EXPORTS[module]?.includes(name)) continue;
    const target = label({ module, name });
    const known = Object.entries(VALUE_EXPORTS).map(([each, names]) => `${names.join(", ")} of ${each}`);
    const remedy = isCallable(Reflect.get(owner, name))
      ? "Use MockerState.addCondition() for a built-in function."
      : `It takes ${known.join(", and ")}. For a global, use modules.defineGlobal().`;
    throw new MockerError("UNSUPPORTED", target, `modules.override can't change ${target}.`, remedy);
  }
  checkAlone(scope, module);
  for (const [name, value] of Object.entries(values))
    changeGlobal("modules.override", scope, name, { value }, module);
}
