import assert from "node:assert/strict";
import cp from "node:child_process";
import cluster from "node:cluster";
import dgram from "node:dgram";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import net from "node:net";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import tls from "node:tls";
import { promisify } from "node:util";
import { around, containing, exits, MockerState, slow } from "internal-mocker";
import { hosts } from "internal-mocker/dns";
import { rejectionOf, thrownBy } from "../../support/checks.js";
import { inFolder } from "../../support/project.js";
import { withServer } from "../../support/servers.js";
import { testOn } from "../../support/skips.js";

// Nothing here leaves the machine if the guard breaks.
/** The guard takes this address for another machine's, and the system takes it for loopback. */
const ELSEWHERE = "::ffff:0:0";
/** A lookup that asks nobody, and never answers. */
const NAMED = { host: "api.test", port: 1, lookup() {} };
/** A request that is given up before it begins. */
const aborted = () => ({ signal: AbortSignal.abort() });

const STRICT = { code: "STRICT" };
const { addCondition, strict } = MockerState;
const get = async (url, options = {}) => text((await once(http.get(url, options), "response"))[0]);
const hello = (_, response) => response.end("hello");

test("strict network refuses each kind of socket at once, and says where it would go", () => {
  strict(["network"]);
  for (const options of [NAMED, { host: ELSEWHERE, port: 1 }])
    for (const open of [
      net.connect,
      tls.connect,
      http.get,
      https.get,
      (given) => new net.Socket().connect(given),
    ])
      assert.throws(() => open(options).destroy(), STRICT);
  assert.throws(() => net.connect(1, ELSEWHERE).destroy(), STRICT);
  assert.throws(() => http2.connect(`http://[${ELSEWHERE}]:1`).destroy(), STRICT);
  const socket = dgram.createSocket({ type: "udp4", lookup() {} });
  assert.throws(() => socket.send("a", 1, "api.test"), STRICT);
  socket.close();
  assert.match(thrownBy(MockerState.verify).message, /guards.test.js:\d+:\d+ would reach api.test:1/);
});

test("strict network refuses a fetch that no condition answers, with the conditions that were tried", async () => {
  strict(["network"]);
  addCondition("globalThis", "fetch", ["http://api.test/a", containing({ method: "PUT" })], new Response());
  const { code, message } = thrownBy(() => void fetch(new Request("http://api.test/a", aborted())));
  assert.equal(code, "STRICT");
  assert.match(
    message,
    /GET 'http:.*guards.test.js:\d+.*\nConditions tried:\n.*argument 2 is .*method: 'GET'/,
  );
  for (const result of [slow(1), around((original, ...args) => original(...args))]) {
    addCondition("globalThis", "fetch", [], result, { times: 1 });
    await assert.rejects(fetch(`http://[${ELSEWHERE}]:1/`), STRICT);
  }
});

test("strict network lets loopback, Unix sockets and data through, but no redirect to elsewhere", async () => {
  strict(["network"]);
  const redirect = (request, response) =>
    request.url === "/"
      ? hello(request, response)
      : response.writeHead(302, { location: decodeURIComponent(request.url.slice(1)) }).end();
  await withServer(redirect, async (origin) => {
    for (const url of [origin, origin.replace("127.0.0.1", "localhost")])
      assert.deepEqual([await (await fetch(url)).text(), await get(url)], ["hello", "hello"]);
    assert.equal(await (await fetch(`${origin}/%2F`)).text(), "hello");
    await assert.rejects(fetch(`${origin}/${encodeURIComponent(`http://[${ELSEWHERE}]:1/`)}`), STRICT);
  });
  assert.equal(await (await fetch("data:,a")).text(), "a");
  await inFolder(async (folder) => {
    const server = net.createServer((socket) => socket.end("a")).listen(`${folder}/socket`);
    await once(server, "listening");
    assert.equal(await text(net.connect(`${folder}/socket`)), "a");
    await once(server.close(), "close");
  });
});

test("strict network names the line of a fetch that has no conditions", () => {
  strict(["network"]);
  assert.match(thrownBy(() => void fetch("http://api.test/", aborted())).message, /guards.test.js:\d+/);
});

test("strict network sends a request to loopback as it was made", () =>
  withServer(
    async (request, response) =>
      response.end(JSON.stringify([request.method, request.headers.pragma, await text(request)])),
    async (origin) => {
      const post = () => new Request(origin, { method: "POST", body: "a", cache: "no-store" });
      const sent = () =>
        Promise.all(
          [[post()], [post(), { method: undefined }], [origin, post()]].map(async (args) =>
            (await fetch(...args)).json(),
          ),
        );
      const real = await sent();
      strict(["network"]);
      assert.deepEqual(await sent(), real);
    },
  ));

test("strict network judges a mapped name by its addresses", () =>
  withServer(hello, async (origin) => {
    strict(["network"]);
    hosts.set({ "api.test": "127.0.0.1", "far.test": ["127.0.0.1", ELSEWHERE] });
    const url = origin.replace("127.0.0.1", "api.test");
    assert.deepEqual([await (await fetch(url)).text(), await get(url)], ["hello", "hello"]);
    assert.throws(() => fetch("http://far.test:1/"), STRICT);
    assert.throws(() => net.connect(1, "far.test").destroy(), STRICT);
    assert.throws(() => net.connect(NAMED).destroy(), STRICT);
    assert.equal((await rejectionOf(get("http://other.test:1/"))).code, "ENOTFOUND");
  }));

test("strict network refuses a socket that an agent has kept", () =>
  withServer(hello, async (origin) => {
    const agent = new http.Agent({ keepAlive: true });
    const [[socket]] = await Promise.all([once(agent, "free"), get(origin, { agent })]);
    Object.defineProperty(socket, "remoteAddress", { value: ELSEWHERE });
    strict(["network"]);
    await assert.rejects(get(origin, { agent }), STRICT);
  }));

test("the guards hold in their scope alone, and not in MockerState.real or by default", async () => {
  const isFree = async () => {
    net.connect(NAMED).destroy();
    await assert.rejects(fetch("http://api.test/", aborted()), { name: "AbortError" });
    assert.equal(cp.spawnSync("true").status, 0);
  };
  await MockerState.scope(() => {
    strict(["network", "children"]);
    return MockerState.real(isFree);
  });
  await isFree();
  strict();
  assert.equal(cp.spawnSync("true").status, 0);
  net.connect(NAMED).destroy();
});

test("strict children refuses each way to start a program that no condition answers", async () => {
  strict(["children"]);
  addCondition("node:child_process", "exec", ["echo a"], exits(0, { stdout: "mocked" }));
  assert.equal((await promisify(cp.exec)("echo a")).stdout, "mocked");
  assert.match(
    thrownBy(() => cp.exec("echo b")).message,
    /guards.test.js.*argument 1 is 'echo b', not 'echo a'/s,
  );
  for (const name of ["spawn", "spawnSync", "exec", "execSync", "execFile", "execFileSync", "fork"])
    assert.throws(() => cp[name]("true"), STRICT);
  assert.throws(() => promisify(cp.execFile)("true"), STRICT);
  cluster.setupPrimary({ exec: "no-such-file.js" });
  assert.throws(() => cluster.fork(), STRICT);
  addCondition(
    "node:child_process",
    "spawn",
    [],
    around((original, ...args) => original(...args)),
  );
  assert.throws(() => cp.spawn("true"), /it passes the call on/);
});

testOn("deno")("the guards cover Deno's own functions", () => {
  strict(["network", "children"]);
  hosts.set({ "far.test": ELSEWHERE });
  for (const start of [
    ...["spawn", "output", "outputSync"].map((key) => () => new Deno.Command("true")[key]()),
    ...["spawn", "spawnAndWait", "spawnAndWaitSync"].map((key) => () => Deno[key]("true")),
    () => Deno.connect({ hostname: ELSEWHERE, port: 1 }),
    () => Deno.connectTls({ hostname: "far.test", port: 1 }),
    () => new WebSocket(`ws://[${ELSEWHERE}]:1`),
    () => new EventSource(`http://[${ELSEWHERE}]:1`).close(),
  ])
    assert.throws(start, STRICT);
});

testOn("bun")("the guards cover Bun's own functions", async () => {
  strict(["network", "children"]);
  for (const start of [
    () => Bun.spawn(["true"]),
    () => Bun.spawnSync({ cmd: ["true"] }),
    () => Bun.connect({ hostname: ELSEWHERE, port: 1, socket: { data() {} } }),
    () => new WebSocket(`ws://[${ELSEWHERE}]:1`),
    () => fetch("http://127.0.0.1:1/", { proxy: `http://[${ELSEWHERE}]:1`, ...aborted() }),
    () => new Bun.RedisClient(`redis://[${ELSEWHERE}]:1`),
  ])
    assert.throws(start, STRICT);
  await assert.rejects(Bun.$`sh -c true`.text(), STRICT);
  await assert.rejects(async () => await Bun.$`sh -c true`, STRICT);
});
