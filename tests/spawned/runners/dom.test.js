import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passedIn } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixTest, testIf } from "../../support/skips.js";

const REGISTERING = {
  "happy-dom":
    'import { GlobalRegistrator } from "@happy-dom/global-registrator"; GlobalRegistrator.register();',
  jsdom: `import { JSDOM } from "jsdom"; const { window } = new JSDOM("", { pretendToBeVisual: true, url: "http://localhost" });
    for (const key of ["window", "document", "requestAnimationFrame", "cancelAnimationFrame", "URL", "Document", "Storage", "localStorage"]) globalThis[key] = window[key];`,
};

for (const runner of runners.filter(({ dom, name }) => dom || name === "bun:test")) {
  matrixTest(
    `${runner.name}: under jsdom and happy-dom, frames and timers follow the clock and end with their test`,
    () =>
      inProject(
        runner.files ?? {},
        ({ run, write }) => {
          for (const [name, registering] of Object.entries(REGISTERING)) {
            // happy-dom's environment is for Jest 30.
            if (name === "happy-dom" && runner.versions?.includes("jest")) continue;
            write(
              "a.test.js",
              (runner.dom?.(name) ?? "") + fixture("runners/dom/frames-and-timers.js", { runner }),
            );
            write("dom.js", registering);
            assert.equal(
              passedIn(assertPassed(run(runner.dom ? runner.command : runtime.test(["./dom.js"])))),
              7,
            );
          }
        },
        runner.versions,
      ),
  );
}

for (const runner of runners.filter(({ dom }) => dom)) {
  test(`${runner.name}: beside a DOM, a named import of a built-in's value follows a change, or a warning names its file`, async () => {
    const output = assertPassed(
      await runUnder(runner, {
        "a.test.js": runner.dom("jsdom") + fixture("runners/dom/values.js", { runner }),
      }),
    );
    for (const [value, name] of [
      ["<eol>", "EOL"],
      ["<system>", "platform"],
    ])
      assert.notEqual(output.includes(value), output.includes(`a.test.js imports ${name} from`), output);
  });
}

for (const runner of runners.filter(({ name }) => name.includes("(plugin)"))) {
  test(`${runner.name}: it starts beside a DOM in a project whose packages lie above it`, () =>
    inProject(
      {
        "inner/package.json": '{ "type": "module" }',
        "inner/vitest.config.js": runner.files["vitest.config.js"],
        "inner/a.test.js": `${runner.dom("jsdom")}${runner.imports} ${runner.expect} import { clock } from "internal-mocker/clock";
          test("frozen", () => { clock.freeze(5); expect(Date.now()).toBe(5); });`,
      },
      ({ run }) => assertPassed(run([...runner.command, "--root=inner"])),
      runner.versions,
    ));
}

testIf(runtime.version >= 22, "nock needs Node 22")("nock's and msw's delays pass on a fast clock", () =>
  inProject(
    {
      ...Object.fromEntries(
        Object.entries({
          nock: 'import nock from "nock"; nock.disableNetConnect(); nock("http://127.0.0.1:49999").get("/").delay(60_000).reply(200, "late");',
          msw: `import { delay, http } from "msw"; import { setupServer } from "msw/node";
              setupServer(http.get("http://127.0.0.1:49999/", async () => { await delay(60_000); return new Response("late"); })).listen({ onUnhandledRequest: "error" });`,
        }).map(([name, setUp]) => [
          `${name}.test.js`,
          `import assert from "node:assert"; import { test } from "node:test"; import { clock } from "internal-mocker/clock"; ${setUp}
              test("delayed", { timeout: 20_000 }, async () => {
                clock.freeze(0, { speed: 1000 });
                assert.equal(await (await fetch("http://127.0.0.1:49999/")).text(), "late");
                assert.ok(Date.now() >= 60_000);
              });`,
        ]),
      ),
    },
    ({ run }) => assertPassed(run(runtime.test())),
  ),
);
