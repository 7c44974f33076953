import assert from "node:assert/strict";
import { assertPassed, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixTest, testIf, testOn } from "../../support/skips.js";

for (const runner of runners.filter((each) => each.expect))
  matrixTest(`requests, programs and their guards work under ${runner.name}`, async () =>
    assertPassed(
      await runUnder(runner, { "a.test.js": fixture("calls/outside/runner.test.js", { runner }) }),
    ),
  );

// Elsewhere, fetch doesn't ask the node:dns that keeps these tests from a resolver.
for (const library of ["nock", "msw"])
  testIf(runtime.version >= 22, "only for Node 22 and later")(`strict network works beside ${library}`, () =>
    passes({
      "a.test.js": fixture("calls/outside/libraries.test.js"),
      "library.js": fixture(`calls/outside/${library}.js`),
    }),
  );

matrixTest("strict network warns once of each thing that it can't guard", async () => {
  const output = await passes({ "a.test.js": fixture("calls/outside/gaps.test.js") });
  const subjects = [...output.matchAll(/internal-mocker: (.*) is out of the reach of strict/g)];
  assert.deepEqual(
    subjects.map(([, subject]) => subject.replace(/(:\d+)+/, "")),
    [
      ...(runtime.family === "bun" ? ["On Bun, Bun.fetch in a.test.js"] : []),
      "node:worker_threads Worker at a.test.js",
      "What the proxy at 127.0.0.1 passes on",
    ],
  );
});

testOn("deno")("a mocked program, request or member needs no permission", () =>
  inProject({ "a.test.js": fixture("calls/outside/no-permissions.test.js") }, ({ run }) =>
    assertPassed(run(runtime.oneFlag)),
  ),
);
