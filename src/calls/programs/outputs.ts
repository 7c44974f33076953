import { isCallable, isObject } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";
import { interception } from "../../core/state.ts";
import { moduleObject } from "../../interception/module-objects.ts";
import { wrapperAt } from "../../interception/registry.ts";
import { describe } from "../../interception/table.ts";
import { type Call, withArguments } from "../call.ts";
import { withoutConditions } from "../handler.ts";
import type { Script } from "./script.ts";

export type OutputName = "stdout" | "stderr";

export const OUTPUTS: readonly OutputName[] = ["stdout", "stderr"];

/** Writes through the virtual files of the call's scope, if it has any. No condition or trace sees this. */
function writeFile(call: Call, file: string | number, bytes: Uint8Array): void {
  const wrapper = wrapperAt(moduleObject("node:fs"), "writeFileSync");
  if (!wrapper) fs.writeFileSync(file, bytes);
  else {
    const write = { ...call, wrapper, description: describe(wrapper.target), newTarget: undefined };
    withoutConditions(withArguments(write, [file, bytes]));
  }
}

/**
 * Sends each output that goes to no pipe: to the terminal, a descriptor, a file or a stream. Call it as the program
 * starts, since the caller may then close a descriptor, of which a real child would have its own copy.
 */
export function printUnpiped(call: Call, script: Script, destinations: readonly unknown[]): void {
  for (const [index, name] of OUTPUTS.entries()) {
    const bytes = script[name];
    if (bytes.length === 0) continue;
    const given = destinations[index] === "inherit" ? index + 1 : destinations[index];
    const to = isObject(given) && typeof given.fd === "number" ? given.fd : given;
    const file = typeof to === "number" ? to : interception.host?.fileObjects?.pathOf(to);
    if (file === 1 || file === 2) process[file === 1 ? "stdout" : "stderr"].write(bytes);
    else if (file !== undefined) writeFile(call, file, bytes);
    else if (isObject(to) && isCallable(to.write)) to.write(Buffer.from(bytes));
  }
}
