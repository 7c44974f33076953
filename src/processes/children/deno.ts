import type { Call } from "../../calls/call.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { INHERITS } from "../../core/inheritance.ts";
import { refuse, unsupported } from "../../fakes/unserved.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { followLinkedWorkers } from "./deno-workers.ts";
import { addStarters, onClusterFork, withWorld } from "./starters.ts";

/** The options come after the command, and after its arguments if those are given apart. */
function spawnArguments(call: Call): unknown[] {
  const [command, second, third] = call.args;
  return Array.isArray(second)
    ? [command, second, withWorld(call, third, true)]
    : [command, withWorld(call, second, true)];
}

/** A command keeps its options to itself, so it can be given the world only as it is made. */
function followCommands(): void {
  const inheriting = new WeakSet<object>();
  addHandlerAt(GLOBAL, "Deno.Command", {
    name: "children",
    slot: INHERITS,
    tap(call, next): unknown {
      const command = next({ ...call, args: [call.args[0], withWorld(call, call.args[1], true)] }) as object;
      inheriting.add(command);
      return command;
    },
  });
  for (const key of ["spawn", "output", "outputSync"]) {
    refuse(GLOBAL, `Deno.Command.prototype.${key}`, {
      slot: INHERITS,
      misses: ({ self }) => !inheriting.has(self as object),
      reason: "can't hand anything down: its command was made before children.inherit()",
      remedy: "Make the command afterwards, or run it inside MockerState.real().",
    });
  }
}

export function tapDenoStarters(): void {
  followCommands();
  addStarters(GLOBAL, "Deno.spawn Deno.spawnAndWait Deno.spawnAndWaitSync", spawnArguments);
  addStarters(GLOBAL, "Deno.run", (call) => [withWorld(call, call.args[0], true)]);
  followLinkedWorkers();
  onClusterFork(() => {
    const reason = "can't hand anything down on Deno, where a cluster's worker hangs if it has a preload";
    throw unsupported("cluster.fork", {
      reason,
      remedy: "Use child_process.fork, or call it inside MockerState.real().",
    });
  });
}
