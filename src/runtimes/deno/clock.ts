import { addWatch, untilSettled } from "../../fakes/clock/timers/io-watch.ts";
import { GLOBAL } from "../../interception/module-objects.ts";

export function watchDenoIo(): void {
  addWatch(GLOBAL, "Deno.Command.prototype.output", untilSettled);
}
