import assert from "node:assert/strict";
import { test } from "node:test";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { forwardClock } from "internal-mocker/http";
import { inProject } from "../../support/project.js";
import { families, runtime } from "../../support/runtimes.js";
import { withService } from "../../support/servers.js";
import { matrixTest } from "../../support/skips.js";

matrixTest(
  "200 overlapping requests at different times cross three services on three runtimes with no mix-up",
  () => {
    const [node, deno, bun] = families;
    const zones = [
      ["UTC", 0],
      ["Asia/Tokyo", -540],
      ["America/Lima", 300],
    ];
    return withService(bun, {}, (worker) =>
      withService(deno, { NEXT: worker }, (api) =>
        withService(node, { NEXT: api }, (front) => {
          forwardClock(front);
          const ask = (_, index) =>
            MockerState.scope(async () => {
              const [zone, offset] = zones[index % 3];
              const time = 1e12 + index * 1001;
              clock.freeze(time, { zone });
              assert.deepEqual(await (await fetch(front)).json(), Array(3).fill([time, offset]));
            });
          return Promise.all(Array.from({ length: 200 }, ask));
        }),
      ),
    );
  },
);

test("the middleware refuses to start in production, and with interception off", () =>
  inProject(
    { "main.js": 'import { clockMiddleware } from "internal-mocker/http"; clockMiddleware();' },
    ({ run }) => {
      assert.match(
        run([...runtime.bareRun, "main.js"], { env: { NODE_ENV: "production" } }).output,
        /clockMiddleware refuses to start under NODE_ENV=production/,
      );
      assert.match(run([...runtime.bareRun, "main.js"]).output, /interception is off/);
    },
  ));
