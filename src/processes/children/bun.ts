import type { Call } from "../../calls/call.ts";
import { always } from "../../calls/handler.ts";
import { INHERITS } from "../../core/inheritance.ts";
import { refuse } from "../../fakes/unserved.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { adjustShell } from "../../modules/globals/bun-shell.ts";
import { addStarters, environmentWith, inheritingScope, withWorld } from "./starters.ts";

function spawnArguments(call: Call): unknown[] {
  const [first, options] = call.args;
  return Array.isArray(first) ? [first, withWorld(call, options)] : [withWorld(call, first)];
}

export function tapBunStarters(): void {
  addStarters(GLOBAL, "Bun.spawn Bun.spawnSync", spawnArguments);
  adjustShell((given) => {
    const scope = inheritingScope();
    return scope ? environmentWith(scope, given) : given;
  });
  refuse(GLOBAL, "Bun.openInEditor", {
    slot: INHERITS,
    misses: always,
    reason: "starts a program that can't be handed anything",
    remedy: "Give it a condition, or call it inside MockerState.real().",
  });
}
