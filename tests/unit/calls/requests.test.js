import assert from "node:assert/strict";
import { test } from "node:test";
import { any, around, containing, MockerState, sequence, slow, where } from "internal-mocker";
import { rejectionOf, thrownBy } from "../../support/checks.js";
import { withServer } from "../../support/servers.js";

/** Nothing listens there, so a request that no condition answers goes nowhere. */
const ORIGIN = "http://127.0.0.1:1";
const ITEMS = `${ORIGIN}/items`;

const onFetch = (...rest) => MockerState.addCondition("globalThis", "fetch", ...rest);

/** Whether a condition with these arguments answers the call. */
const answers = (expected, ...args) =>
  MockerState.scope(async () => {
    onFetch([], new Response("other"), { default: true });
    onFetch(expected, new Response("this"));
    return (await (await fetch(...args)).text()) === "this";
  });

/** Ways to spell a POST of `body` with the header X-Key. */
function spellings(body, key = "1") {
  const init = { method: "POST", headers: { "X-Key": key }, body };
  return [
    [ITEMS, init],
    [new URL(ITEMS), { ...init, method: "post", headers: new Headers(init.headers) }],
    [`${ORIGIN}/a/../items#top`, { ...init, headers: [["x-key", key]], body: Buffer.from(body) }],
    [ITEMS, { ...init, body: new Blob([body]) }],
    [new Request(ITEMS, init)],
    [new Request(ITEMS, init), {}],
    [new Request(ITEMS, { method: "PUT", body: "old", headers: { old: "1" } }), init],
  ];
}

test("a condition matches a request however the caller spells it", async () => {
  for (const expected of [
    [ITEMS],
    [new URL(ITEMS)],
    [/\/items$/],
    [where((address) => address.endsWith("/items"))],
    [ITEMS, containing({ method: "POST" })],
    [ITEMS, containing({ method: "post", headers: { "X-KEY": "1" } })],
    [ITEMS, containing({ headers: containing({ "x-key": /1/ }) })],
    [ITEMS, containing({ headers: new Headers({ "x-key": "1" }) })],
    [ITEMS, containing({ body: '{"a":1}' })],
    [any(), containing({ body: containing('"a"') })],
    [ITEMS, containing({ body: Buffer.from('{"a":1}') })],
    [ITEMS, { method: "POST", headers: { "x-key": "1" }, body: '{"a":1}' }],
    [ITEMS, where(({ body, headers }) => JSON.parse(body).a === 1 && headers["X-Key"] === "1")],
  ])
    for (const [index, args] of spellings('{"a":1}').entries())
      assert.ok(
        await answers(expected, ...args),
        `spelling ${index} misses ${expected.map((each) => each.text?.() ?? each)}`,
      );
});

test("a condition leaves another request alone, however the caller spells it", async () => {
  for (const expected of [
    [ORIGIN],
    [ITEMS, containing({ method: "GET" })],
    [ITEMS, containing({ headers: containing({ "x-key": "1" }) })],
    [ITEMS, containing({ headers: new Headers({ "x-key": "1" }) })],
    [ITEMS, containing({ body: "a" })],
    [ITEMS, { method: "POST" }],
    [ITEMS, where((options) => options?.method?.toUpperCase() !== "POST")],
  ])
    for (const [index, args] of spellings("b", "2").entries())
      assert.ok(
        !(await answers(expected, ...args)),
        `spelling ${index} meets ${expected.map((each) => each.text?.() ?? each)}`,
      );
});

test("what goes without saying matches: GET, a root's slash, and the type of a body", async () => {
  assert.ok(await answers([ORIGIN, containing({ method: "GET" })], `${ORIGIN}/`));
  assert.ok(await answers([`${ORIGIN}/`, { method: "GET" }], ORIGIN));
  assert.ok(
    await answers([ORIGIN, containing({ redirect: "error" })], new Request(ORIGIN, { redirect: "error" })),
  );
  assert.ok(
    await answers([where((request) => request.method === "PUT")], new Request(ORIGIN, { method: "PUT" })),
  );
  const init = { method: "POST", body: new URLSearchParams({ a: "1" }) };
  const form = containing({ body: "a=1", headers: containing({ "Content-Type": /urlencoded/ }) });
  for (const args of [[ITEMS, init], [new Request(ITEMS, init)]])
    assert.ok(await answers([ITEMS, form], ...args));
  const body = new FormData();
  body.set("a", "1");
  const hasField = containing({ body: where((sent) => sent.get("a") === "1") });
  for (const args of [[ITEMS, { method: "POST", body }], [new Request(ITEMS, { method: "POST", body })]])
    assert.ok(await answers([ITEMS, hasField], ...args));
});

test("a Request whose body was compared still reaches the server whole, and verify says how it differs", () =>
  withServer(
    (request, response) => request.pipe(response),
    async (origin) => {
      onFetch([origin, containing({ body: "a" })], new Response("mocked"));
      assert.equal(await (await fetch(new Request(origin, { method: "POST", body: "b" }))).text(), "b");
      assert.match(
        thrownBy(MockerState.verify).message,
        /requests.test.js.*argument 2 is \{ method: 'POST'.*body: 'b'/,
      );
    },
  ));

test("a mocked call obeys its signal, before it starts and while it waits", async () => {
  let calls = 0;
  const never = () => new Promise(() => calls++);
  const reason = new Error("stop");
  for (const results of [[new Response()], [never], [around(never)], [new Response(), slow("1 minute")]])
    for (const send of [
      (signal) => fetch(ITEMS, { signal }),
      (signal) => fetch(new Request(ITEMS, { signal })),
    ])
      await MockerState.scope(async () => {
        for (const result of results) onFetch([ITEMS], result);
        assert.equal((await rejectionOf(send(AbortSignal.abort()))).name, "AbortError");
        const controller = new AbortController();
        const sent = send(controller.signal);
        controller.abort(reason);
        assert.equal(await rejectionOf(sent), reason);
      });
  assert.equal(calls, 4);
});

test("a Response can be read at each call, also after a caller has cancelled it", async () => {
  const given = Response.json({ n: 1 }, { status: 201, statusText: "Made", headers: { "x-key": "1" } });
  onFetch([ITEMS], sequence(given, Promise.resolve(given)));
  await (await fetch(ITEMS)).body.cancel();
  for (const response of await Promise.all([fetch(ITEMS), fetch(ITEMS), fetch(new Request(ITEMS))])) {
    const { status, statusText, url, headers } = response;
    assert.deepEqual([status, statusText, url, [...headers]], [201, "Made", ITEMS, [...given.headers]]);
    assert.deepEqual(await response.json(), { n: 1 });
  }
  assert.deepEqual(await given.json(), { n: 1 });
  onFetch([ITEMS], new Response(null, { status: 204 }));
  assert.equal((await fetch(ITEMS)).body, null);
});

test("a streamed body arrives as it is written, until the signal aborts", async () => {
  onFetch([ITEMS], new Response(new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("a")) })));
  for (let call = 0; call < 2; call++) {
    const controller = new AbortController();
    const reader = (await fetch(ITEMS, { signal: controller.signal })).body.getReader();
    assert.deepEqual((await reader.read()).value, Uint8Array.of(97));
    const next = reader.read();
    controller.abort();
    await assert.rejects(next, { name: "AbortError" });
  }
});
