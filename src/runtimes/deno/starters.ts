import { GLOBAL } from "../../interception/module-objects.ts";
import { addStarters, type Options, withWorld } from "../../processes/children/starters.ts";

export function tapDenoStarters(): void {
  addStarters(GLOBAL, "Deno.Command", (call) => [
    call.args[0],
    withWorld(call, call.args[1] as Options, true),
  ]);
}
