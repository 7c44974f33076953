import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, MODULES, passedIn } from "../../support/checks.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixTest, testIf } from "../../support/skips.js";

const TESTS = `
  import assert from "node:assert/strict"; import { waitFor } from "@testing-library/dom"; import { userEvent } from "@testing-library/user-event";
  import { MockerState } from "internal-mocker"; import { clock } from "internal-mocker/clock"; import { random } from "internal-mocker/random";
  import { existsSync, rmSync } from "node:fs"; import os from "os"; import { files } from "internal-mocker/fs";
  const saved = requestAnimationFrame;
  test("imports of built-ins get their mocks", async () => {
    MockerState.addCondition("node:os", "hostname", [], "ci");
    assert.deepEqual([os.hostname(), (await import("node:os")).hostname()], ["ci", "ci"]);
    files.overlay();
    rmSync("dom.js");
    assert.deepEqual([existsSync("dom.js"), MockerState.real(() => existsSync("dom.js"))], [false, true]);
  });
  test("frames follow the clock", () => {
    clock.freeze(0);
    const start = performance.now(), frames = [];
    const note = (time) => frames.push(Math.round(time - start));
    saved((time) => { note(time); window.requestAnimationFrame(note); });
    cancelAnimationFrame(requestAnimationFrame(note));
    clock.elapse(5);
    assert.equal(typeof requestAnimationFrame(note), "number");
    clock.elapse(40);
    assert.deepEqual(frames, [16, 16, 32]);
    requestAnimationFrame(note);
    window.setTimeout(note, 0);
  });
  test("a later test gets its frame and its timer", async () => {
    await new Promise((done) => requestAnimationFrame(done));
    await new Promise((done) => window.setTimeout(done, 0));
  });
  test("the DOM's own URL and crypto", () => {
    MockerState.addCondition("globalThis", "Math.random", [], 0.5, { times: 1 });
    MockerState.addCondition("node:os", "type", ["https://a.test/"], "matched");
    assert.deepEqual([Math.random(), process.getBuiltinModule("node:os").type(new URL("https://a.test"))], [0.5, "matched"]);
    const draw = () => [random.seed(1), crypto.getRandomValues(new Uint8Array(8)).join()];
    assert.deepEqual(draw(), draw());
  });
  test("a storage that is in use already, by the name that the error gives", () => {
    assert.equal(localStorage.getItem("a"), null);
    assert.throws(() => MockerState.watch("globalThis", "document.hasFocus"), /"\\w*Document.prototype.hasFocus"/);
    MockerState.addCondition("globalThis", "Storage.prototype.getItem", ["a"], "kept");
    assert.equal(localStorage.getItem("a"), "kept");
  });
  const search = () => {
    document.body.innerHTML = "<input><p></p>";
    const [input, result] = document.body.children;
    let timer;
    input.addEventListener("input", () => { clearTimeout(timer); timer = setTimeout(() => { result.textContent = input.value; }, 500); });
    return [input, result];
  };
  test("Testing Library with automatic timers", async () => {
    clock.freeze(0, { timers: "auto" });
    const [input, result] = search();
    await userEvent.type(input, "abc");
    await waitFor(() => assert.equal(result.textContent, "abc"));
    assert.ok(Date.now() >= 500 && Date.now() < 1000);
    await assert.rejects(waitFor(() => assert.fail("never")), /never/);
  });
  test("user-event with a clock that the test moves", async () => {
    clock.freeze(0);
    const [input, result] = search();
    await userEvent.setup({ advanceTimers: clock.elapse }).type(input, "abc");
    assert.equal(result.textContent, "");
    clock.elapse(500);
    await waitFor(() => assert.equal(result.textContent, "abc"));
  });`;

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
            write("a.test.js", `${runner.dom?.(name) ?? ""}${runner.imports}${TESTS}`);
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
        "a.test.js": `${runner.dom("jsdom")}${runner.imports} ${MODULES}
          import { EOL } from "os"; import { platform } from "node:process";
          test("values", () => {
            modules.override("node:os", { EOL: "<eol>" });
            modules.defineGlobal("process.platform", "<system>");
            console.log(EOL, platform);
          });`,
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
