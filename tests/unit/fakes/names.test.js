import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { MockerState } from "internal-mocker";
import { children } from "internal-mocker/children";
import { clock } from "internal-mocker/clock";
import { hosts } from "internal-mocker/dns";
import { random } from "internal-mocker/random";
import { rejectionOf } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";
import { HOLDERS, listed, NO_FUNCTIONS, STATED, UNRELATED } from "../../support/names.js";
import * as probes from "../../support/probes.js";
import { checkout, filesOf, inFolder, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { withServer } from "../../support/servers.js";

const { READINGS, WAITS, DRAWS, SECRETS, LOOKUPS, SOCKETS, REFUSED, STARTERS, ELSEWHERE, present } = probes;
const DAY = 86_400_000;

/** Runs `check` on each probe in a scope of its own, and fails with all the names that it fails for. */
async function checkEach(table, check) {
  const wrong = [];
  for (const [key, probe] of present(table))
    await MockerState.scope(() => check(probe)).catch((error) => wrong.push(`${key}: ${error?.message}`));
  assert.deepEqual(wrong, []);
}

test("every name that the runtime exports is served, refused, a stated limit, or no concern of a fake's", () =>
  inProject({ "names.js": filesOf("tests/fixtures")["names.js"] }, ({ run }) => {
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

test("each function that stays real is named in the docs", () => {
  for (const [page, table] of Object.entries(STATED)) {
    const text = fs.readFileSync(checkout + page, "utf8");
    for (const name of Object.values(table).join(" ").split(" "))
      assert.ok(new RegExp(`[\`.]${name}\``).test(text), `${page} lacks ${name}`);
  }
});

test("every way to read a clock stands still and moves with it", () =>
  checkEach(READINGS, async (read) => {
    clock.freeze("2001-02-03T00:00Z");
    const first = await read();
    await MockerState.real(() => sleep(2));
    assert.equal(await read(), first);
    clock.elapse(DAY);
    assert.equal(Math.round((await read()) - first), DAY);
  }));

test("every way to wait ends when the clock says", () =>
  checkEach(WAITS, async (wait) => {
    clock.freeze(0);
    let hasEnded = false;
    wait(DAY).then(() => {
      hasEnded = true;
    });
    await clock.elapseAsync(DAY - 2);
    assert.equal(hasEnded, false);
    await clock.elapseAsync(2);
    assert.equal(hasEnded, true);
  }));

test("every way to draw follows the seed", () =>
  checkEach(DRAWS, async (draw) => {
    clock.freeze(0);
    const drawn = [];
    for (const seed of [1, 1, 2]) {
      random.seed(seed);
      drawn.push(await draw());
    }
    assert.deepEqual(drawn[0], drawn[1]);
    assert.notDeepEqual(drawn[0], drawn[2]);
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

test("every way to look a name up gets the answer of hosts", () =>
  withServer(
    (_, response) => response.end(),
    (origin) =>
      checkEach(LOOKUPS, async (look) => {
        hosts.fail("localhost", "EREFUSED");
        hosts.fail("1.0.0.127.in-addr.arpa", "EREFUSED");
        assert.match(
          `${(await rejectionOf(look(Number(new URL(origin).port)))).message}`,
          /EREFUSED|fetch failed/,
        );
      }),
  ));

test("every client with a URL connects where hosts says, or is refused", async () => {
  const server = net.createServer((socket) => socket.destroy());
  await once(server.listen(0, "127.0.0.2"), "listening");
  await checkEach(SOCKETS, async (connect) => {
    hosts.set({ localhost: "127.0.0.2" });
    const refusal = connect(server.address().port).catch((error) => error?.code);
    const outcome = await Promise.race([once(server, "connection").then(() => "served"), refusal]);
    assert.equal(outcome, runtime.family === "node" ? "served" : "UNSUPPORTED");
  }).finally(() => server.close());
});

test("the runtime's own sockets listen and connect at a mapped address, and nothing is fetched ahead", async () => {
  hosts.set({ localhost: "127.0.0.2" });
  const at = { hostname: "localhost", port: 0 };
  if (globalThis.Deno) {
    const listener = Deno.listen(at);
    const ends = await Promise.all([Deno.connect({ ...at, port: listener.addr.port }), listener.accept()]);
    assert.equal(ends[0].remoteAddr.hostname, "127.0.0.2");
    for (const resource of [listener, ...ends]) resource.close();
  } else if (globalThis.Bun) {
    const socket = { data() {} };
    const listener = Bun.listen({ ...at, socket });
    assert.equal((await Bun.connect({ ...at, port: listener.port, socket })).remoteAddress, "127.0.0.2");
    listener.stop(true);
    const { totalCount } = Bun.dns.getCacheStats();
    Bun.dns.prefetch("localhost", 1);
    assert.equal(Bun.dns.getCacheStats().totalCount, totalCount);
  } else {
    const server = net.createServer().listen(0, "localhost");
    await once(server, "listening");
    assert.equal(server.address().address, "127.0.0.2");
    server.close();
  }
});

test("what no fake can serve is refused", () =>
  checkEach(REFUSED, async (use) => {
    clock.freeze(0);
    children.inherit();
    await assert.rejects(use(), { code: "UNSUPPORTED" });
  }));

test("every way to start a child hands it the test's world, and no later one", () =>
  inFolder(async (root) => {
    const module = `${root}/child.mjs`;
    fs.writeFileSync(module, "console.log(process.env.INTERNAL_MOCKER_WORLD); process.exit();");
    await checkEach(STARTERS, async (start) => {
      const output = async () => String(Buffer.from(await start(module).catch(() => "")));
      await MockerState.scope(async () => {
        random.seed("handed down");
        children.inherit();
        assert.match(await output(), /"seed":"handed down"/);
      });
      assert.doesNotMatch(await output(), /seed/);
    });
  }));

test("a program that takes the process's place inherits, and so does a cluster that is forked by a named import", () =>
  inProject(
    {
      "child.js": "console.log(String(Date.now())); process.exit();",
      "main.js": `import { fork, setupPrimary } from "node:cluster"; import { once } from "node:events";
        import { children } from "internal-mocker/children"; import { clock } from "internal-mocker/clock";
        clock.freeze(5, { timers: "real" });
        children.inherit();
        setupPrimary({ exec: "child.js", execArgv: [] });
        try { await once(fork(), "exit"); } catch (error) { console.log(error.code); }
        if (process.execve) process.execve(process.execPath, [process.execPath, "child.js"]);
        else console.log("5");`,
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
