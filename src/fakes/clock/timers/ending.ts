import { once } from "../../../core/shared.ts";
import { realSetTimeout } from "../real-time.ts";

let isOver = false;

/** Whether the event loop has run out, and nothing has started it again since. */
export function isEnding(): boolean {
  return isOver;
}

export function watchForEnding(): void {
  once("clockEnding", () =>
    process.prependListener("beforeExit", () => {
      isOver = true;
      realSetTimeout(() => {
        isOver = false;
      }, 1).unref();
    }),
  );
}
