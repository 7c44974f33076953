import type { Call } from "../../calls/call.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { addStarters, type Options, withWorld } from "../../processes/children/starters.ts";

function spawnArguments(call: Call): unknown[] {
  const [first, options] = call.args;
  return Array.isArray(first)
    ? [first, withWorld(call, options as Options)]
    : [withWorld(call, first as Options)];
}

export function tapBunStarters(): void {
  addStarters(GLOBAL, "Bun.spawn Bun.spawnSync", spawnArguments);
}
