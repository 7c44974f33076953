import assert from "node:assert/strict";
import dns from "node:dns";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import { test } from "node:test";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { hosts } from "internal-mocker/dns";
import { fieldsOf, rejectionOf, thrownBy } from "../../../support/checks.js";
import { withDnsServer } from "../../../support/dns-server.js";
import { isLimited } from "../../../support/limits.js";
import { inFolder } from "../../../support/project.js";
import { withServer } from "../../../support/servers.js";
import { latestReleaseTest, testOn } from "../../../support/skips.js";

const ZONE = {
  "a.test": [
    { type: "A", data: "192.0.2.1" },
    { type: "AAAA", data: "2001:db8::1" },
    { type: "MX", data: { preference: 10, exchange: "mx.test" } },
    { type: "NS", data: "ns.test" },
    { type: "TXT", data: ["a", "b"] },
    { type: "SRV", data: { priority: 1, weight: 2, port: 3, target: "s.test" } },
    { type: "PTR", data: "p.test" },
    {
      type: "SOA",
      data: { mname: "ns.test", rname: "h.test", serial: 1, refresh: 2, retry: 3, expire: 4, minimum: 5 },
    },
    { type: "CAA", data: { flags: 0, tag: "issue", value: "ca.test" } },
  ],
  "naptr.test": [
    {
      type: "NAPTR",
      data: { order: 1, preference: 2, flags: "s", services: "SIP", regexp: "", replacement: "r.test" },
    },
  ],
  "alias.test": [{ type: "CNAME", data: "a.test" }],
  "far.test": [{ type: "CNAME", data: "alias.test" }],
  "empty.test": [],
  "1.2.0.192.in-addr.arpa": [{ type: "PTR", data: "a.test" }],
};

const TABLE = {
  "A.test.": [
    { type: "A", ip: "192.0.2.1", ttl: 60 },
    { type: "AAAA", ipv6: "2001:0DB8:0::1", ttl: 60 },
    { type: "MX", target: "mx.test", pri: 10 },
    { type: "NS", value: "ns.test" },
    { type: "TXT", entries: ["a", "b"] },
    { type: "SRV", priority: 1, weight: 2, port: 3, name: "s.test" },
    { type: "PTR", value: "p.test" },
    {
      type: "SOA",
      nsname: "ns.test",
      hostmaster: "h.test",
      serial: 1,
      refresh: 2,
      retry: 3,
      expire: 4,
      minttl: 5,
    },
    { type: "CAA", critical: 0, issue: "ca.test" },
  ],
  "naptr.test": {
    type: "NAPTR",
    order: 1,
    preference: 2,
    flags: "s",
    service: "SIP",
    regexp: "",
    replacement: "r.test",
  },
  "alias.test": [{ type: "CNAME", value: "a.test" }],
  "far.test": [{ type: "CNAME", value: "alias.test" }],
  "empty.test": [],
};

const QUERIES = [
  ..."4 6 Mx Ns Txt Srv Ptr Soa Caa Any".split(" ").map((type) => [`resolve${type}`, "a.test"]),
  ["resolve", "a.test"],
  ["resolve", "A.TEST.", "MX"],
  ["resolve4", "far.test", { ttl: true }],
  ["resolveCname", "alias.test"],
  ["resolveNaptr", "naptr.test"],
  ["reverse", "192.0.2.1"],
];
const FAILURES = [
  ["resolve4", "none.test"],
  ["resolve", "none.test", "TXT"],
  ["resolve6", "empty.test"],
  ["resolveCname", "a.test"],
  ["resolveMx", "broken.test"],
  ["reverse", "192.0.2.9"],
];

async function outcomes(queries, ask, trims = isLimited("dnsErrors")) {
  const results = [];
  for (const [method, ...args] of queries)
    results.push([method, args, await ask(method, args).catch(fieldsOf)]);
  // One runtime leaves the root's dot on some names.
  return JSON.parse(
    JSON.stringify(results, (_, value) =>
      typeof value === "string" && trims ? value.replace(/\.$/, "") : value,
    ),
  );
}

function setTable() {
  hosts.set(TABLE);
  hosts.fail("broken.test", "ESERVFAIL");
}

latestReleaseTest(
  "queries give what the real resolver gives, as callback, promise and Resolver, and send nothing",
  () =>
    withDnsServer(ZONE, async (port, asked) => {
      const [callbacks, promises] = [dns, dns.promises].map(({ Resolver }) => new Resolver({ tries: 1 }));
      for (const resolver of [callbacks, promises]) resolver.setServers([`127.0.0.1:${port}`]);
      const queries = isLimited("dnsErrors") ? QUERIES : [...QUERIES, ...FAILURES];
      const real = await outcomes(queries, (method, args) => promises[method](...args));
      asked.length = 0;
      setTable();
      for (const owner of [promises, dns.promises])
        assert.deepEqual(await outcomes(queries, (method, args) => owner[method](...args)), real);
      for (const owner of [callbacks, dns])
        assert.deepEqual(
          await outcomes(queries, (method, args) => promisify(owner[method]).apply(owner, args)),
          real,
        );
      assert.deepEqual(asked, []);
    }),
);

test("no such name and no such record are different errors", async () => {
  setTable();
  await assert.rejects(dns.promises.resolve4("none.test"), {
    code: "ENOTFOUND",
    syscall: "queryA",
    hostname: "none.test",
  });
  await assert.rejects(dns.promises.resolve4("empty.test"), { code: "ENODATA" });
  await assert.rejects(dns.promises.lookup("none.test"), {
    code: "ENOTFOUND",
    syscall: "getaddrinfo",
    message: "getaddrinfo ENOTFOUND none.test",
  });
});

testOn("deno", "bun")("the runtime's own resolver functions give what they do for real", () =>
  withDnsServer(ZONE, async (port) => {
    const nameServer = { ipAddr: "127.0.0.1", port };
    const before = globalThis.Bun?.dns.getServers();
    globalThis.Bun?.dns.setServers([[4, "127.0.0.1", port]]);
    const ask = (type, [name]) =>
      globalThis.Deno ? Deno.resolveDns(name, type, { nameServer }) : Bun.dns.resolve(name, type);
    const queries = [
      ..."A AAAA MX NS TXT SRV PTR SOA CAA".split(" ").map((type) => [type, "a.test"]),
      ["CNAME", "alias.test"],
      ["A", "none.test"],
    ];
    const plain = (results) =>
      results.map(([type, , result]) => [type, result.message ? [result.name, result.code] : result]);
    const real = plain(await outcomes(queries, ask, false).finally(() => before && dns.setServers(before)));
    setTable();
    assert.deepEqual(plain(await outcomes(queries, ask, false)), real);
    if (globalThis.Bun)
      assert.deepEqual(await Bun.dns.lookup("far.test", { family: 4 }), [
        { address: "192.0.2.1", family: 4, ttl: 60 },
      ]);
  }),
);

test("one mapped name gives the same address by callback, promise and promisify", async () => {
  hosts.set({ "api.test": "192.0.2.1" });
  const expected = { address: "192.0.2.1", family: 4 };
  assert.deepEqual(
    await new Promise((resolve) =>
      dns.lookup("API.test.", (_, address, family) => resolve({ address, family })),
    ),
    expected,
  );
  assert.deepEqual(
    [await dns.promises.lookup("api.test"), await promisify(dns.lookup)("api.test")],
    [expected, expected],
  );
});

test("lookup follows its options, wildcards and aliases", async () => {
  hosts.set({
    "api.test": ["2001:db8::1", "192.0.2.1"],
    "v4.test": "192.0.2.2",
    "*.cdn.test": [{ type: "CNAME", value: "api.test" }],
  });
  const find = async (name, options) =>
    [await dns.promises.lookup(name, options)]
      .flat()
      .map(({ address }) => address)
      .join(" ");
  assert.equal(await find("a.b.cdn.test", { all: true, verbatim: true }), "2001:db8::1 192.0.2.1");
  assert.equal(await find("api.test", { all: true, order: "ipv4first" }), "192.0.2.1 2001:db8::1");
  assert.deepEqual(
    [await find("api.test", 4), await find("api.test", { family: 6 })],
    ["192.0.2.1", "2001:db8::1"],
  );
  assert.equal(await find("v4.test", { family: 6, hints: dns.V4MAPPED }), "::ffff:192.0.2.2");
  for (const [name, options] of [["v4.test", 6], ["cdn.test"]])
    await assert.rejects(find(name, options), { code: "ENOTFOUND" });
  assert.deepEqual(await dns.promises.lookupService("192.0.2.2", 443), {
    hostname: "v4.test",
    service: "https",
  });
  assert.deepEqual([await find("localhost", 4), await find("192.0.2.7")], ["127.0.0.1", "192.0.2.7"]);
  assert.deepEqual(
    fieldsOf(thrownBy(() => dns.lookup("api.test", 5, () => {}))),
    fieldsOf(thrownBy(() => dns.lookup("127.0.0.1", 5, () => {}))),
  );
});

test("with unknown: real, only the other names are asked for", () =>
  withDnsServer(ZONE, async (port, asked) => {
    const resolver = new dns.promises.Resolver();
    resolver.setServers([`127.0.0.1:${port}`]);
    hosts.set(
      { "mine.test": "192.0.2.5", "mine-alias.test": { type: "CNAME", value: "a.test" } },
      { unknown: "real" },
    );
    assert.deepEqual(
      [await resolver.resolve4("mine.test"), await resolver.resolve4("mine-alias.test")],
      [["192.0.2.5"], ["192.0.2.1"]],
    );
    assert.deepEqual(asked, ["a.test"]);
  }));

const echo = (request, response) => {
  const to = new URL(request.url, "http://a").searchParams.get("to");
  if (to) response.writeHead(307, { location: to }).end();
  else
    request
      .toArray()
      .then((body) =>
        response
          .writeHead(200, { "content-encoding": request.method === "POST" ? "gzip" : "identity" })
          .end(
            request.method === "POST"
              ? gzipSync(`${request.headers.host} ${body}`)
              : `${request.headers.host}`,
          ),
      );
};
const get = (client, url, options = {}) =>
  new Promise((resolve, reject) =>
    client.get(url, options, (response) => resolve(response.toArray().then(String))).on("error", reject),
  );

test("a mapped name reaches a loopback server through net, http and fetch, with its own Host header", () =>
  withServer(echo, async (origin) => {
    const { port } = new URL(origin);
    hosts.set({ "api.test": "127.0.0.1", "other.test": "127.0.0.1" });
    const socket = net.connect(port, "api.test");
    await once(socket, "connect");
    socket.destroy();
    assert.equal(await get(http, `http://api.test:${port}/`), `api.test:${port}`);
    const response = await fetch(
      new Request(`http://api.test:${port}/?to=http://other.test:${port}/next`, {
        method: "POST",
        body: "sent",
      }),
    );
    assert.deepEqual(
      [await response.text(), response.url, response.redirected],
      [`other.test:${port} sent`, `http://other.test:${port}/next`, true],
    );
    assert.equal(await (await fetch(origin)).text(), `127.0.0.1:${port}`);

    // No connection outlasts its mapping.
    hosts.fail("api.test");
    for (const url of [`http://api.test:${port}/`, `${origin}/?to=http://none.test/`]) {
      const error = await rejectionOf(fetch(url));
      assert.deepEqual([error.name, error.cause.code], ["TypeError", "ENOTFOUND"]);
    }
    assert.equal((await rejectionOf(get(http, `http://api.test:${port}/`))).code, "ENOTFOUND");
  }));

test("hosts.load reads a hosts file as people save it, and names the line of a bad entry", () =>
  inFolder(async (root) => {
    const text = "# café\r\n\r\n 192.0.2.1\ta.test   B.test # comment\r\n2001:db8::1 a.test\r\n";
    const wide = Buffer.from(`\uFEFF${text}`, "utf16le");
    for (const bytes of [
      text,
      `\uFEFF${text}`,
      text.replaceAll("\r\n", "\r"),
      Buffer.from(text, "latin1"),
      wide,
      Buffer.from(wide).swap16(),
      wide.subarray(2),
    ]) {
      fs.writeFileSync(`${root}/hosts`, bytes);
      await MockerState.scope(async () => {
        hosts.load(`${root}/hosts`);
        assert.deepEqual(
          [await dns.promises.resolve4("b.test"), await dns.promises.resolve6("a.test")],
          [["192.0.2.1"], ["2001:db8::1"]],
        );
      });
    }
    for (const [line, message] of [
      ["a.test 192.0.2.1", /hosts:2: .a\.test. is no IP address/],
      ["192.0.2.1", /hosts:2: 192\.0\.2\.1 has no name/],
      ["192.0.2.1 a:80", /hosts:2: .a:80. is no host name/],
    ]) {
      fs.writeFileSync(`${root}/hosts`, `192.0.2.9 first.test\n${line}`);
      assert.throws(() => hosts.load(`${root}/hosts`), { code: "INVALID_FILE", message });
    }
  }));

test("a wrong table is refused whole, with the cause", async () => {
  hosts.set({ "kept.test": { type: "CNAME", value: "loop.test" } });
  const cases = [
    [{ "loop.test": { type: "CNAME", value: "KEPT.test." } }, /loop: kept\.test → loop\.test → kept\.test/],
    [{ "a.test": "api.test" }, /Pass an IP address/],
    [{ "a.test": { type: "A", address: "::1" } }, /no IPv4 address/],
    [{ "a.test": { type: "MX", exchange: "mx.test" } }, /needs "priority"/],
    [{ "http://a.test": "127.0.0.1" }, /no scheme or port/],
  ];
  for (const [table, message] of cases)
    assert.throws(() => hosts.set({ "good.test": "127.0.0.1", ...table }), {
      code: "INVALID_ARGUMENT",
      message,
    });
  await assert.rejects(dns.promises.lookup("good.test"), { code: "ENOTFOUND" });
});

test("a lookup calls back once under auto timers", async () => {
  hosts.set({ "api.test": "192.0.2.1" });
  clock.freeze(0, { timers: "auto" });
  const found = [];
  dns.lookup("api.test", (_, address) => found.push(address));
  await new Promise((resolve) => setTimeout(resolve, 1000));
  assert.deepEqual(found, ["192.0.2.1"]);
});

test("names that are added one by one leave the scope above and the baseline as they were", async () => {
  const isKnown = (name) => dns.promises.lookup(name).then(Boolean, () => false);
  hosts.set({ "a.test": "127.0.0.1" });
  MockerState.saveState();
  await MockerState.scope(async () => {
    hosts.set({ "b.test": "127.0.0.1" });
    assert.deepEqual([await isKnown("a.test"), await isKnown("b.test")], [true, true]);
  });
  for (const name of ["c.test", "d.test"]) {
    hosts.set({ [name]: "127.0.0.1" });
    assert.deepEqual([await isKnown("b.test"), await isKnown(name)], [false, true]);
    MockerState.resetState();
    assert.deepEqual([await isKnown("a.test"), await isKnown(name)], [true, false]);
  }
});
