import assert from "node:assert/strict";
import { test } from "node:test";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("a timer with no ref never keeps a process alive", () =>
  inProject(
    {
      "main.js": `import { setTimeout as sleep } from "node:timers/promises"; import { clock } from "internal-mocker/clock";
        clock.freeze("now", JSON.parse(process.env.OPTIONS));
        let rounds = 0;
        const fail = () => console.log("fired");
        process.on("beforeExit", () => {
          if (++rounds > 20) process.exit();
          setTimeout(fail, 60_000).unref();
          setInterval(fail, 60_000).unref();
          sleep(60_000, 0, { ref: false }).then(fail);
          AbortSignal.timeout(60_000).onabort = fail;
          clearTimeout(setTimeout(fail, 60_000));
        });
        process.on("exit", () => console.log("rounds: " + rounds));`,
    },
    ({ run }) => {
      for (const options of [{}, { speed: 1 }, { speed: 2 }, { timers: "auto" }]) {
        const { output } = run([...runtime.run(), "main.js"], { env: { OPTIONS: JSON.stringify(options) } });
        assert.deepEqual([options, output], [options, "rounds: 1\n"]);
      }
    },
  ));
