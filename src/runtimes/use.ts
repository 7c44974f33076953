import { unmocked } from "../core/bypass.ts";
import { noteUse } from "../core/first-use.ts";
import { wrapDom } from "../interception/dom.ts";
import { watchOtherRunners } from "../runners/others.ts";

/** Does the work that only a mock needs. Each entry that can mock calls it as it loads. Safe to repeat. */
export function prepareForMocks(): void {
  unmocked(() => {
    noteUse();
    watchOtherRunners();
    wrapDom();
  });
}
