import { unmocked } from "../../core/bypass.ts";
import { afterFirstTest } from "../../runners/unfinished-tests.ts";
import { install } from "../installation.ts";
import { nodeHost } from "./host.ts";

/** `whenWarm` is called once the code that such a process always needs has run. */
export function startOnNode(whenWarm: (() => void) | undefined, runsTests: boolean): void {
  install(nodeHost);
  if (!whenWarm) return;
  if (runsTests) afterFirstTest.push(whenWarm);
  else unmocked(whenWarm);
}
