import { checkIntercepting } from "../../api/prepare.ts";
import { change } from "../../core/change.ts";
import { INHERITS } from "../../core/inheritance.ts";
import { once } from "../../core/shared.ts";
import { tapOwnStarters } from "./runtimes.ts";
import { tapStarters } from "./starters.ts";
import { captureWorld } from "./world.ts";

/**
 * Hands a test's state to the processes and workers that it starts.
 *
 * ```ts
 * import assert from "node:assert";
 * import { execSync } from "node:child_process";
 * import { children } from "internal-mocker/children";
 * import { clock } from "internal-mocker/clock";
 *
 * clock.setZone("Asia/Tokyo");
 * children.inherit();
 * assert.equal(execSync("date +%z", { encoding: "utf8" }), "+0900\n");
 * ```
 */
export const children = {
  /** From here on in this test, each child and worker starts with its clock, zone, locale, seed, hosts and plain conditions. */
  inherit(): void {
    change("children.inherit", (scope) => {
      checkIntercepting("children.inherit");
      captureWorld(scope);
      once("childHandlers", () => {
        tapStarters();
        tapOwnStarters();
      });
      scope.set(INHERITS, true);
    });
  },
};
