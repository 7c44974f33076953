import type { Below } from "../../calls/call.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { callReal } from "../../interception/wrapper.ts";
import { addReading } from "./readings.ts";
import { timerOf } from "./timers/handle.ts";
import { addWatch, untilSettled } from "./timers/io-watch.ts";
import { refuseWait } from "./timers/waits.ts";
import { systemUptime } from "./timestamps.ts";

export function fakeDenoClock(): void {
  addReading(GLOBAL, "Deno.osUptime", "monotonic", (timeline, call) =>
    Math.floor(systemUptime(timeline, call)),
  );
  refuseWait(GLOBAL, "Deno.cron");
  // The real functions call a handle's own methods, and don't know the number of a fake timer.
  for (const name of ["Deno.refTimer", "Deno.unrefTimer"]) {
    addHandlerAt(GLOBAL, name, {
      name: "clock",
      answer({ wrapper, self, args: [id] }): Below | undefined {
        const handle = typeof id === "number" ? timerOf(id) : undefined;
        return handle && ((): unknown => callReal(wrapper, self, [handle]));
      },
    });
  }
}

export function watchDenoIo(): void {
  for (const name of ["Deno.Command.prototype.output", "Deno.spawnAndWait"])
    addWatch(GLOBAL, name, untilSettled);
}
