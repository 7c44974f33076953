import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { MockerState } from "internal-mocker";
import { children } from "internal-mocker/children";
import { clock } from "internal-mocker/clock";
import { hosts } from "internal-mocker/dns";
import { random } from "internal-mocker/random";
import { rejectionOf } from "../../support/checks.js";
import { STATED } from "../../support/names.js";
import * as probes from "../../support/probes.js";
import { checkout, inFolder } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { withServer } from "../../support/servers.js";
import { linuxTest } from "../../support/skips.js";

const { READINGS, WAITS, DRAWS, LOOKUPS, SOCKETS, REFUSED, STARTERS, present } = probes;
const DAY = 86_400_000;

/** Runs `check` on each probe in a scope of its own, and fails with all the names that it fails for. */
async function checkEach(table, check) {
  const wrong = [];
  for (const [key, probe] of present(table))
    await MockerState.scope(() => check(probe)).catch((error) => wrong.push(`${key}: ${error?.message}`));
  assert.deepEqual(wrong, []);
}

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

linuxTest("every client with a URL connects where hosts says, or is refused", async () => {
  const server = net.createServer((socket) => socket.destroy());
  await once(server.listen(0, "127.0.0.2"), "listening");
  await checkEach(SOCKETS, async (connect) => {
    hosts.set({ localhost: "127.0.0.2" });
    const refusal = connect(server.address().port).catch((error) => error?.code);
    const outcome = await Promise.race([once(server, "connection").then(() => "served"), refusal]);
    assert.equal(outcome, runtime.family === "node" ? "served" : "UNSUPPORTED");
  }).finally(() => server.close());
});

linuxTest(
  "the runtime's own sockets listen and connect at a mapped address, and nothing is fetched ahead",
  async () => {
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
  },
);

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
