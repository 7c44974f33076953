import assert from "node:assert/strict";
import dns from "node:dns";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { promisify } from "node:util";
import { fails, MockerState } from "internal-mocker";
import { withDnsServer } from "../../support/dns-server.js";
import { outcomeOf } from "../../support/outcomes.js";
import { inFolder } from "../../support/project.js";
import { testOn, testUnlessLimited } from "../../support/skips.js";

/** Asserts of each case that it really fails, and that `fails` with its code gives the same. */
async function assertAsReal(cases) {
  const [real, mocked] = [{}, {}];
  for (const [module, name, code, run] of cases) {
    const key = `${module} ${name} ${code}`;
    real[key] = await outcomeOf(run);
    assert.ok(!("value" in real[key]), `${key} didn't fail`);
    mocked[key] = await MockerState.scope(() => {
      MockerState.addCondition(module, name, [], fails(code));
      return outcomeOf(run);
    });
  }
  assert.deepEqual(mocked, real);
}

function fileCases(root) {
  const [missing, file, full] = ["no/x", "file", "full"].map((name) => `${root}/${name}`);
  fs.writeFileSync(file, "");
  fs.mkdirSync(`${full}/inner`, { recursive: true });
  const onePath = "access lstat mkdir open readdir readFile readlink rm rmdir stat statfs truncate unlink";
  return [
    ...onePath.split(" ").map((name) => [name, "ENOENT", missing]),
    ["realpath", "ENOENT", `${root}/no`],
    ...["copyFile", "cp", "link", "rename"].map((name) => [name, "ENOENT", missing, `${root}/b`]),
    ...["writeFile", "appendFile"].flatMap((name) => [
      [name, "ENOENT", missing, "a"],
      [name, "EISDIR", full, "a"],
    ]),
    ...["utimes", "lutimes", "chown", "lchown"].map((name) => [name, "ENOENT", missing, 1, 1]),
    ["chmod", "ENOENT", missing, 0o600],
    ["symlink", "EEXIST", "a", file],
    ["mkdir", "EEXIST", file],
    ["readFile", "EISDIR", full],
    ["readdir", "ENOTDIR", file],
    ["readlink", "EINVAL", file],
    ["rmdir", "ENOTEMPTY", full],
    ["stat", "ENOTDIR", `${file}/x`],
  ];
}

testUnlessLimited("posixErrors")("fails gives the real errors of node:fs, in each form", () =>
  inFolder((root) =>
    assertAsReal([
      ...fileCases(root).flatMap(([name, code, ...args]) => [
        ["node:fs", `${name}Sync`, code, () => fs[`${name}Sync`](...args)],
        ["node:fs", name, code, () => promisify(fs[name])(...args)],
        ["node:fs/promises", name, code, () => fs.promises[name](...args)],
      ]),
      ...["fstat", "fsync", "ftruncate"].map((name) => [
        "node:fs",
        `${name}Sync`,
        "EBADF",
        () => fs[`${name}Sync`](2 ** 20),
      ]),
      ["node:fs/promises", "opendir", "ENOENT", () => fs.promises.opendir(`${root}/no`)],
      ["node:fs", "writeFileSync", "EBADF", () => fs.writeFileSync(2 ** 20, "a")],
      ["node:fs", "realpathSync.native", "ENOENT", () => fs.realpathSync.native(`${root}/no`)],
      ["node:fs", "watch", "ENOENT", () => fs.watch(`${root}/no`)],
      ["node:fs", "mkdtempSync", "ENOENT", () => fs.mkdtempSync(`${root}/no/x`)],
    ]),
  ),
);

test("a file's stream emits its error, and chdir names both folders", () =>
  inFolder(async (root) => {
    await assertAsReal([
      [
        "node:fs",
        "createReadStream",
        "ENOENT",
        () => once(fs.createReadStream(`${root}/no`, "utf8"), "data"),
      ],
      ["node:fs", "createReadStream", "EISDIR", () => once(fs.createReadStream(root), "data")],
      ["node:fs", "createWriteStream", "ENOENT", () => once(fs.createWriteStream(`${root}/no/x`), "open")],
    ]);
    // After a first chdir, Bun's error ends the working folder in a slash. The root reads the same both ways.
    const before = process.cwd();
    process.chdir("/");
    try {
      await assertAsReal([["node:process", "chdir", "ENOENT", () => process.chdir(`${root}/no`)]]);
    } finally {
      process.chdir(before);
    }
    MockerState.addCondition("node:fs", "createWriteStream", [], fails("EACCES"));
    await assert.rejects(once(fs.createWriteStream(`${root}/new`).end("a"), "finish"), { code: "EACCES" });
    assert.deepEqual(fs.readdirSync(root), []);
  }));

test("existsSync gives false for a failure of the system", () => {
  MockerState.addCondition("node:fs", "existsSync", [], fails("EACCES"));
  assert.equal(fs.existsSync("."), false);
});

testOn("deno")("fails gives the real errors of Deno's own functions", () =>
  assertAsReal([
    ["globalThis", "Deno.chdir", "ENOENT", () => Deno.chdir("/no/such/folder")],
    ["globalThis", "Deno.copyFile", "ENOENT", () => Deno.copyFile("/no/such/file", "/no/such/copy")],
  ]),
);

test("fails gives the real errors of fetch", async () => {
  const server = net.createServer((socket) => socket.once("data", () => socket.resetAndDestroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/a?b`;
  try {
    await assertAsReal([["globalThis", "fetch", "ECONNRESET", () => fetch(url)]]);
  } finally {
    await once(server.close(), "close");
  }
  await assertAsReal([["globalThis", "fetch", "ECONNREFUSED", () => fetch(new Request(url))]]);
});

testUnlessLimited("dnsErrors")("fails gives the real errors of a query", () =>
  withDnsServer({ "empty.test": [] }, (port) => {
    const resolvers = { "node:dns": new dns.Resolver(), "node:dns/promises": new dns.promises.Resolver() };
    const names = { ENOTFOUND: "no.test", ENODATA: "empty.test", ESERVFAIL: "broken.test" };
    const cases = Object.entries(resolvers).flatMap(([module, resolver]) => {
      resolver.setServers([`127.0.0.1:${port}`]);
      const ask = (key, ...args) =>
        module === "node:dns" ? promisify(resolver[key]).call(resolver, ...args) : resolver[key](...args);
      return [["resolve4"], ["resolve6"], ["resolveMx"], ["resolveTxt"], ["resolve", "SRV"]].flatMap(
        ([key, ...rest]) =>
          Object.entries(names).map(([code, name]) => [
            module,
            `Resolver.prototype.${key}`,
            code,
            () => ask(key, name, ...rest),
          ]),
      );
    });
    return assertAsReal(cases);
  }),
);
