// Node takes its flags from three places, and register must read them as Node does.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD } from "../../support/checks.js";
import { inProject } from "../../support/project.js";
import { families } from "../../support/runtimes.js";
import { testIf } from "../../support/skips.js";

const [node] = families;
const REGISTER = "internal-mocker/register";
const EARLY = 'an "early" one.js';

const PROJECT = {
  [EARLY]: 'import { hostname } from "node:os"; globalThis.early = hostname;',
  "early.js": 'import { hostname } from "node:os"; globalThis.early = hostname;',
  "main.js": `import { MockerState } from "internal-mocker";
    MockerState.addCondition("node:os", "hostname", [], "mocked");
    console.log(early() === "mocked");`,
};

function assertNamed({ status, output }, file) {
  assert.equal(status, 0, output);
  assert.ok(output.includes(`${file} loaded before internal-mocker`), output);
}

test("an earlier preload in NODE_OPTIONS is named, however that is spaced and quoted", () =>
  inProject(PROJECT, ({ run }) => {
    const start = (NODE_OPTIONS) => run([...node.run(), "main.js"], { on: node, env: { NODE_OPTIONS } });
    for (const options of [" --import  ./early.js", '"--import" "./early.js"', '--import="./ear"ly.js'])
      assertNamed(start(options), "early.js");
    assertNamed(start(`--import ${JSON.stringify(`./${EARLY}`)}`), EARLY);
    assert.equal(
      start(`--title "a --import ./early.js b" --import "${REGISTER}" --import ./early.js`).output,
      "true\n",
    );
  }));

test("an earlier preload is named though it has taken itself out of NODE_OPTIONS", () =>
  inProject(
    { ...PROJECT, "early.js": `${PROJECT["early.js"]} delete process.env.NODE_OPTIONS;` },
    ({ run }) => {
      const env = { NODE_OPTIONS: "--import ./early.js" };
      assertNamed(run([...node.run(), "main.js"], { on: node, env }), "early.js");
    },
  ));

const withConfig = (config, files, fn) =>
  inProject({ ...files, "node.json": JSON.stringify(config) }, ({ run }) =>
    fn((...args) => run([...node.configFile("node.json"), ...args], { on: node })),
  );

testIf(node.configFile, "this Node has no configuration file")(
  "an earlier preload in Node's configuration file is named",
  () =>
    withConfig({ $schema: "any", nodeOptions: { import: "./early.js" } }, PROJECT, (run) =>
      assertNamed(run(...node.run(), "main.js"), "early.js"),
    ),
);

testIf(node.configFile, "this Node has no configuration file")(
  "that file may begin with a byte order mark, and a worker may no longer find it",
  () =>
    inProject(
      {
        ...PROJECT,
        "node.json": `\uFEFF${JSON.stringify({ nodeOptions: { import: "./early.js" } })}`,
        "empty.json": "{}",
        "below/empty.json": "not the file that Node has read",
        "moves.js": `import { Worker } from "node:worker_threads";
          process.chdir("below");
          new Worker(new URL("./worker.js", import.meta.url));`,
        "worker.js": 'console.log("started");',
      },
      ({ run }) => {
        const start = (config, main) => run([...node.configFile(config), ...node.run(), main], { on: node });
        assertNamed(start("node.json", "main.js"), "early.js");
        assert.equal(start("empty.json", "moves.js").output, "started\n");
      },
    ),
);

testIf(node.configFile, "this Node has no configuration file")(
  "a later preload in that file can mock a project's file",
  () =>
    withConfig(
      { nodeOptions: { import: [REGISTER, "./setup.js"] } },
      {
        "name.js": 'export const name = () => "real";',
        "setup.js": `import { MockerState } from "internal-mocker"; import "./name.js";
          MockerState.addCondition("./name.js", "name", [], "mocked");`,
        "main.js": 'import { name } from "./name.js"; console.log(name());',
      },
      (run) => assert.equal(run("main.js").output, "mocked\n"),
    ),
);

testIf(
  node.version >= 24 && !node.hasLoaderThread && node.version !== 25,
  "only for a Node whose configuration file can name versions",
)("test files stay apart where that file puts them in one process, for this version of Node", () => {
  const file = (name) => `${HEAD} import { hostname } from "node:os";
        (globalThis.seen ??= []).push(hostname());
        MockerState.addCondition("node:os", "hostname", [], "${name}");
        test("${name}", () => assert.deepEqual([hostname(), seen], ["${name}", [seen[0], seen[0]]]));`;
  const configs = [
    { nodeVersion: node.version - 1, config: { test: { "test-isolation": "process" } } },
    { nodeVersion: node.version, config: { test: { "test-isolation": "none" } } },
  ];
  return withConfig({ configs }, { "a.test.js": file("a"), "b.test.js": file("b") }, (run) =>
    assertPassed(run(...node.test())),
  );
});
