import assert from "node:assert/strict";
import { Readable } from "node:stream";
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
    [{ toString: () => ITEMS }, { ...init, body: new Response(body).body, duplex: "half" }],
    [ITEMS, { ...init, body: Readable.from([Buffer.from(body)]), duplex: "half" }],
    [ITEMS, new Request(ITEMS, init)],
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
    [ITEMS, containing({ headers: containing({ "x-key": 1 }) })],
    [new Request(ITEMS, { method: "POST" })],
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
    [new Request(ITEMS)],
    [new Request(ORIGIN, { method: "POST" })],
    [ITEMS, where((options) => options?.method?.toUpperCase() !== "POST")],
  ])
    for (const [index, args] of spellings("b", "2").entries())
      assert.ok(
        !(await answers(expected, ...args)),
        `spelling ${index} meets ${expected.map((each) => each.text?.() ?? each)}`,
      );
});

test("plain options must list all that the call has, in any spelling", async () => {
  const expected = [ITEMS, { method: "POST", headers: { "x-key": "1" }, body: "a" }];
  for (const args of spellings("a"))
    assert.equal(await answers(expected, ...args), !args[1]?.duplex || args[1] instanceof Request);
  assert.ok(await answers([ITEMS, { method: "GET" }], ITEMS, { body: undefined, signal: undefined }));
});

test("a form is compared by its fields, and a body that can't be read at once is refused in a condition", async () => {
  const formOf = (value) => {
    const form = new FormData();
    form.set("a", value);
    return { method: "POST", body: form };
  };
  const expected = [ITEMS, containing(formOf("1"))];
  for (const value of ["1", "2"])
    for (const args of [[ITEMS, formOf(value)], [new Request(ITEMS, formOf(value))]])
      assert.equal(await answers(expected, ...args), value === "1");
  for (const body of [new Blob(["a"]), new ReadableStream()])
    assert.throws(() => onFetch([ITEMS, containing({ body })], new Response()), { code: "INVALID_ARGUMENT" });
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
      const streamed = { method: "POST", body: new Response("b").body, duplex: "half" };
      assert.equal(await (await fetch(origin, streamed)).text(), "b");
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

test("a Response, also that of a function, has what the real fetch would give it", async () => {
  const shared = new Response("a");
  for (const result of [new Response("a"), () => new Response("a"), async () => shared]) {
    onFetch([ITEMS], result);
    const response = await fetch(ITEMS);
    assert.deepEqual([response.url, response.clone().url, await response.text()], [ITEMS, ITEMS, "a"]);
    assert.equal(await (await fetch(ITEMS, { method: "HEAD" })).text(), "");
    assert.equal(await (await fetch(ITEMS)).text(), "a");
  }
  for (const result of [Response.error(), () => Response.error()]) {
    onFetch([ITEMS], result);
    await assert.rejects(fetch(ITEMS), { name: "TypeError" });
  }
});

test("the stream of a function's Response hears that the caller has cancelled it", async () => {
  const reasons = [];
  onFetch([ITEMS], () => new Response(new ReadableStream({ cancel: (reason) => void reasons.push(reason) })));
  await (await fetch(ITEMS)).body.cancel("enough");
  assert.deepEqual(reasons, ["enough"]);
});

test("a DOM's Blob, which has no tag, is known by its class's name", async () => {
  class Blob {
    arrayBuffer = async () => Uint8Array.of(97).buffer;
  }
  assert.ok(await answers([ITEMS, containing({ body: "a" })], ITEMS, { method: "POST", body: new Blob() }));
});

test("a polyfill's Response, whose body is no web stream, is cloned", async () => {
  const polyfilled = () => ({
    [Symbol.toStringTag]: "Response",
    body: Readable.from([]),
    text: () => "a",
    clone: polyfilled,
  });
  onFetch([ITEMS], polyfilled());
  assert.equal((await fetch(ITEMS)).text(), "a");
});

test("a streamed body arrives as it is written, until the signal aborts", async () => {
  const endless = () =>
    new Response(new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("a")) }));
  const given = endless();
  for (const result of [given, given, endless]) {
    onFetch([ITEMS], result);
    const controller = new AbortController();
    const reader = (await fetch(ITEMS, { signal: controller.signal })).body.getReader();
    assert.deepEqual((await reader.read()).value, Uint8Array.of(97));
    const next = reader.read();
    controller.abort();
    await assert.rejects(next, { name: "AbortError" });
  }
});
