import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { promisify } from "node:util";
import { children } from "internal-mocker/children";
import { random } from "internal-mocker/random";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { HOLDERS, listed, NO_FUNCTIONS, STATED, UNRELATED } from "../../support/names.js";
import * as probes from "../../support/probes.js";
import { filesOf, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

const { READINGS, WAITS, DRAWS, SECRETS, LOOKUPS, SOCKETS, REFUSED, STARTERS, ELSEWHERE, present } = probes;

test("every name that the runtime exports is served, refused, a stated limit, or no concern of a fake's", () =>
  inProject({ "names.js": fixture("names.js") }, ({ run }) => {
    const names = JSON.parse(run([...runtime.bareRun, "names.js", ...HOLDERS]).stdout);
    const tables = [READINGS, WAITS, DRAWS, SECRETS, LOOKUPS, SOCKETS, REFUSED, STARTERS];
    const proven = new Set([...tables.flatMap(Object.keys), ...ELSEWHERE]);
    const isKnown = (holder, name) =>
      NO_FUNCTIONS.test(name) ||
      proven.has(`${holder} ${name}`) ||
      [UNRELATED, ...Object.values(STATED)].some((table) => listed(table, holder, name));
    assert.ok(Object.values(names).flat().length > 500);
    assert.deepEqual(
      HOLDERS.flatMap((holder) =>
        names[holder].filter((name) => !isKnown(holder, name)).map((name) => `${holder} ${name}`),
      ),
      [],
    );
  }));

test("every way to make a secret says once that it isn't seeded, unless it is meant to be real", () =>
  inProject(
    {
      "probes.js": filesOf("tests/support")["probes.js"],
      "main.js": `import { MockerState } from "internal-mocker"; import { random } from "internal-mocker/random";
        import { present, SECRETS } from "./probes.js";
        random.seed(1);
        for (const [, make] of present(SECRETS)) process.env.REAL ? await MockerState.real(make) : [await make(), await make()];`,
    },
    ({ run }) => {
      const warned = (env) => {
        const { status, output } = run([...runtime.run(), "main.js"], { env });
        assert.equal(status, 0, output);
        return [...output.matchAll(/^internal-mocker: (.*) at .* draws real/gm)].map(([, name]) => name);
      };
      const names = warned({});
      assert.deepEqual(names, [...new Set(names)]);
      // Node's two classes have one method.
      for (const [key] of present(SECRETS))
        assert.match(String(names), new RegExp(`${key.split(" ")[1].replace("Group", "")}\\b`));
      assert.deepEqual(warned({ REAL: "1" }), []);
    },
  ));

test("a program that takes the process's place inherits, and so does a cluster that is forked by a named import", () =>
  inProject(
    {
      "child.js": "console.log(String(Date.now())); process.exit();",
      "main.js": fixture("fakes/names/exec-and-cluster.js"),
    },
    ({ run }) =>
      assert.equal(
        run([...runtime.run(), "main.js"]).stdout,
        `${isLimited("cluster") ? "UNSUPPORTED" : 5}\n5\n`,
      ),
  ));

test("a child keeps the variables that it was given beside the world, and gets no others", async () => {
  const early = globalThis.Deno && new Deno.Command("true");
  random.seed("handed down");
  children.inherit();
  const env = { PATH: process.env.PATH, OWN: "a=b" };
  const args = ["-c", 'echo "$OWN|$TEST_SEED|$INTERNAL_MOCKER_WORLD"'];
  const outputs = [(await promisify(execFile)("sh", args, { env })).stdout];
  if (globalThis.Deno) {
    outputs.push(Deno.spawnAndWaitSync("sh", args, { env, clearEnv: true }).stdout);
    assert.throws(() => early.outputSync(), { code: "UNSUPPORTED" });
  }
  if (globalThis.Bun)
    outputs.push(
      await Bun.$`sh ${args}`.env(env).text(),
      await new Bun.$.Shell().env(env)`sh ${args}`.text(),
    );
  for (const output of outputs) assert.match(String(Buffer.from(output)), /^a=b\|\|.*"seed":"handed down"/);
});
