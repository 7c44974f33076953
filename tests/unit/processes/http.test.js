import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import { Hono } from "hono";
import { clock } from "internal-mocker/clock";
import { hosts } from "internal-mocker/dns";
import { clockHeaders, clockMiddleware, forwardClock, withClock } from "internal-mocker/http";
import { withServer } from "../../support/servers.js";

const SENT = { "X-Clock-Time": "86400.500000", "X-Clock-Timezone": "Asia/Tokyo" };
const local = () => `${Date.now()} ${new Date().getHours()}`;

/** Runs `check` against Express and against Hono, each with the same routes. */
async function onEachApp(options, check) {
  const app = express().use(clockMiddleware(options), express.text());
  app.get("/go", (_, response) => response.setHeader("set-cookie", "own=1").redirect("/"));
  app.all("/", async (_, response) => response.send(await sleep(2).then(local)));
  await withServer(app, (origin) =>
    check((path, init) => fetch(origin + path, { redirect: "manual", ...init })),
  );
  const hono = new Hono().get(
    "/go",
    () => new Response(null, { status: 302, headers: { location: "/", "set-cookie": "own=1" } }),
  );
  const handler = withClock(
    hono.all("/", async (context) => context.text(await sleep(2).then(local))).fetch,
    options,
  );
  await check(async (path, init) => handler(new Request(`http://app.test${path}`, init)));
}

test("a request with the headers runs at that date and zone, with real timers, and one without is untouched", () =>
  onEachApp({}, async (ask) => {
    const [fake, real] = await Promise.all([
      ask("/", { method: "POST", body: "text", headers: SENT }),
      ask("/"),
    ]);
    assert.deepEqual([await fake.text(), fake.headers.get("set-cookie")], ["86400500 9", null]);
    assert.ok(Number.parseInt(await real.text(), 10) > 1e12);
  }));

test("a malformed header gets a 400 that names it", () =>
  onEachApp({ cookie: true }, async (ask) => {
    const cases = [
      ["X-Clock-Time", "<b>"],
      ["X-Clock-Time", "1700000000000"],
      ["X-Clock-Time", "1e3"],
      ["X-Clock-Time", "1, 2"],
      ["X-Clock-Timezone", "Mars/Base"],
    ];
    for (const [name, value] of cases) {
      const response = await ask("/", { headers: { ...SENT, [name]: value } });
      assert.deepEqual([response.status, response.headers.get("set-cookie")], [400, null]);
      assert.match(await response.text(), new RegExp(`^The header ${name} must be [^<]*$`));
    }
  }));

test("a cookie keeps the time across a redirect, beside the app's own", () =>
  onEachApp({ cookie: true }, async (ask) => {
    const redirect = await ask("/go", { headers: SENT });
    await redirect.text();
    const cookies = redirect.headers.getSetCookie().map((cookie) => cookie.split(";")[0]);
    assert.deepEqual(cookies, ["own=1", "x-clock=86400.500000|Asia/Tokyo"]);
    assert.equal(await (await ask("/", { headers: { cookie: cookies.join("; ") } })).text(), "86400500 9");
    const bad = await ask("/", { headers: { cookie: "x-clock=soon" } });
    assert.match(
      `${bad.status} ${await bad.text()} ${bad.headers.get("set-cookie")}`,
      /^400 The time in the cookie x-clock .*Max-Age=0/,
    );
  }));

test("a request's own events are on its clock, and nothing reads the headers without the middleware", () => {
  const middleware = clockMiddleware();
  const read = (request, response) => request.resume().on("end", () => response.end(local()));
  return withServer(
    (request, response) =>
      request.url === "/bare"
        ? read(request, response)
        : middleware(request, response, () => read(request, response)),
    async (origin) => {
      const ask = async (path) =>
        (await fetch(origin + path, { method: "POST", body: "x".repeat(200_000), headers: SENT })).text();
      assert.equal(await ask("/"), "86400500 9");
      assert.notEqual(await ask("/bare"), "86400500 9");
    },
  );
});

test("the headers hold the time to the microsecond, also before 1970", async () => {
  assert.deepEqual(clockHeaders(), {});
  const echo = withClock(() => Response.json(clockHeaders()));
  for (const [moment, seconds] of [
    ["2024-01-01T00:00:00.123456Z", "1704067200.123456"],
    ["1969-12-31T23:59:59.75Z", "-0.250000"],
  ]) {
    const headers = clock.do(moment, clockHeaders, { zone: "UTC" });
    assert.deepEqual(headers, { "X-Clock-Time": seconds, "X-Clock-Timezone": "UTC" });
    assert.deepEqual(await (await echo(new Request("http://app.test", { headers }))).json(), headers);
  }
});

test("forwardClock adds the headers for the listed origins only, at each step of a redirect", () => {
  const handler = (request, response) => {
    const to = new URL(request.url, "http://a").searchParams.get("to");
    if (to) response.writeHead(302, { location: to }).end();
    else response.end(request.headers["x-clock-time"] ?? "none");
  };
  return withServer(handler, (listed) =>
    withServer(handler, async (other) => {
      const named = listed.replace("127.0.0.1", "api.test");
      hosts.set({ "api.test": "127.0.0.1" });
      const stop = forwardClock([listed, named]);
      const viaFetch = async (url) => (await fetch(url)).text();
      const viaHttp = async (url) => String(await (await once(http.get(url), "response"))[0].toArray());
      assert.equal(await viaFetch(listed), "none");
      clock.freeze(1000, { timers: "real" });
      for (const get of [viaFetch, viaHttp])
        assert.deepEqual(
          [await get(listed), await get(named), await get(other)],
          ["1.000000", "1.000000", "none"],
        );
      assert.deepEqual(
        [await viaFetch(`${listed}/?to=${other}`), await viaFetch(`${other}/?to=${listed}`)],
        ["none", "1.000000"],
      );
      stop();
      assert.equal(await viaFetch(listed), "none");
      for (const origin of ["127.0.0.1:80", `${listed}/path`, "http://*.test"])
        assert.throws(() => forwardClock(origin), { code: "INVALID_ARGUMENT" });
    }),
  );
});
