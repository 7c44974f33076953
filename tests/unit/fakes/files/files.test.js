import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import { promisify } from "node:util";
import fse from "fs-extra";
import { glob, globSync } from "glob";
import { fails, MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { files } from "internal-mocker/fs";
import { fieldsOf, rejectionOf, thrownBy } from "../../../support/checks.js";
import { inFolder } from "../../../support/project.js";
import { sameAsReal } from "../../../support/same-as-real.js";
import { testOn } from "../../../support/skips.js";

const onDisk = (root) =>
  MockerState.scope(() => {
    files.release();
    return files.snapshot(root);
  });

test("mounted paths are virtual and all others real, and a real parent lists its virtual children", () =>
  inFolder(async (root) => {
    fs.writeFileSync(`${root}/real`, "real");
    fs.writeFileSync(`${root}/hidden`, "real");
    files.mount({
      [`${root}/hidden`]: "virtual",
      [`${root}/deep/er`]: { "x/y": Buffer.from([255]), empty: {} },
    });
    fs.writeFileSync(`${root}/new`, "new");
    assert.deepEqual(files.snapshot(root), {
      deep: { er: { empty: {}, x: { y: Buffer.from([255]) } } },
      hidden: "virtual",
      new: "new",
      real: "real",
    });
    const entries = await fs.promises.readdir(root, { withFileTypes: true });
    assert.deepEqual(
      entries.map((entry) => [entry.name, entry.isDirectory(), entry instanceof fs.Dirent]).slice(0, 2),
      [
        ["deep", true, true],
        ["hidden", false, true],
      ],
    );
    assert.deepEqual(onDisk(root), { hidden: "real", new: "new", real: "real" });
    fs.rmSync(root, { recursive: true });
    assert.deepEqual([fs.existsSync(root), onDisk(root)], [false, { hidden: "real" }]);
    files.release();
  }));

test("copies, renames and links cross between real and virtual", () =>
  inFolder((root) => {
    fse.outputFileSync(`${root}/folder/real`, "real");
    files.mount({ "/virtual": { file: "virtual", folder: { inner: "inner" } } });
    fs.copyFileSync("/virtual/file", `${root}/copy`);
    fs.renameSync("/virtual/folder", `${root}/moved`);
    fs.cpSync(`${root}/folder`, "/virtual/copied", { recursive: true });
    fs.symlinkSync(`${root}/copy`, "/virtual/out");
    fs.symlinkSync("/virtual/copied", `${root}/in`);
    fs.renameSync(`${root}/folder`, "/virtual/taken");
    assert.deepEqual(
      [fs.readFileSync("/virtual/out", "utf8"), fs.readFileSync(`${root}/in/real`, "utf8")],
      ["virtual", "real"],
    );
    assert.deepEqual(onDisk(root), { copy: "virtual", in: "-> /virtual/copied", moved: { inner: "inner" } });
    assert.deepEqual(Object.keys(files.snapshot("/virtual")), ["copied", "file", "out", "taken"]);
    assert.throws(() => fs.linkSync("/virtual/file", `${root}/hard`), { code: "EXDEV" });
  }));

test("a write to a read-only fake file is EACCES, with the real error's fields", async () => {
  files.mount({ "/virtual/locked": "x" });
  fs.chmodSync("/virtual/locked", 0o444);
  const expected = {
    name: "Error",
    message: "EACCES: permission denied, open '/virtual/locked'",
    code: "EACCES",
    errno: -13,
    syscall: "open",
    path: "/virtual/locked",
  };
  assert.throws(() => fs.writeFileSync("/virtual/locked", "y"), expected);
  await assert.rejects(fs.promises.appendFile("/virtual/locked", "y"), expected);
  MockerState.scope(() => {
    fs.mkdirSync("/virtual/new");
    assert.equal(fs.statSync("/virtual/locked").mode & 0o777, 0o444);
  });
});

test("errors have the real ones' fields", () =>
  sameAsReal((root) =>
    [
      () => fs.readFileSync(`${root}/none`),
      () => fs.statSync(`${root}/a.txt/x`),
      () => fs.mkdirSync(`${root}/sub`),
      () => fs.renameSync(`${root}/none`, `${root}/b`),
      () => fs.rmdirSync(`${root}/sub`),
      () => fs.readdirSync(`${root}/none`),
    ].map((fn) => fieldsOf(thrownBy(fn))),
  ));

test("file handles and descriptors work as real ones do", () =>
  sameAsReal(async (root) => {
    const handle = await fs.promises.open(`${root}/a.txt`, "r+");
    const seen = [
      (await handle.read(Buffer.alloc(3), 0, 3)).buffer.toString(),
      (await handle.write("-")).bytesWritten,
      await handle.readFile("utf8"),
    ];
    await handle.writev([Buffer.from("x"), Buffer.from("y")]);
    await handle.truncate(9);
    await handle.chmod(0o600);
    seen.push(
      (await handle.stat()).mode,
      (await handle.read({ buffer: Buffer.alloc(2), position: 1 })).buffer.toString(),
    );
    await handle.close();
    seen.push((await rejectionOf(handle.stat())).code);
    const fd = await promisify(fs.open)(`${root}/new`, "w+");
    seen.push(
      (await promisify(fs.write)(fd, "text")).bytesWritten,
      (await promisify(fs.read)(fd, Buffer.alloc(4), 0, 4, 0)).buffer.toString(),
    );
    await promisify(fs.close)(fd);
    await fs.promises.writeFile(`${root}/parts`, ["a", Buffer.from("b")]);
    for await (const line of (await fs.promises.open(`${root}/sub/b.txt`)).readLines()) seen.push(line);
    return seen;
  }));

test("streams work as real ones do, also when they are made with new", () =>
  sameAsReal(async (root) => {
    await pipeline(
      fs.createReadStream(`${root}/a.txt`, { start: 1, end: 5, highWaterMark: 2 }),
      fs.createWriteStream(`${root}/copy`),
    );
    await pipeline(["more"], fs.createWriteStream(`${root}/copy`, { flags: "a" }));
    await pipeline(new fs.ReadStream(`${root}/copy`), new fs.WriteStream(`${root}/second`));
    await pipeline(fse.createReadStream(`${root}/second`), fse.createWriteStream(`${root}/third`));
    const [error] = await once(fs.createReadStream(`${root}/none`), "error");
    const stream = fs.createReadStream(`${root}/a.txt`);
    return [error.code, stream instanceof fs.ReadStream, String(await stream.toArray())];
  }));

test("recursive functions work as real ones do", () =>
  sameAsReal(async (root) => {
    const seen = [
      fs.mkdirSync(`${root}/x/y/z`, { recursive: true }),
      fs.mkdirSync(`${root}/x`, { recursive: true }),
    ];
    await fs.promises.cp(`${root}/sub`, `${root}/x/y/sub`, { recursive: true });
    await fs.promises.cp(`${root}/x`, `${root}/w`, {
      recursive: true,
      filter: async (from) => !from.endsWith("z"),
    });
    seen.push(fs.readdirSync(root, { recursive: true }).sort(), fs.realpathSync(`${root}/x/../a.txt`));
    for await (const entry of await fs.promises.opendir(`${root}/sub`)) seen.push(entry.name, entry.isFile());
    if (fs.globSync) seen.push(fs.globSync("**/*.txt", { cwd: root }).sort());
    seen.push(thrownBy(() => fs.rmSync(`${root}/x`)).code);
    fs.rmSync(`${root}/x`, { recursive: true });
    fs.rmSync(`${root}/none`, { force: true });
    fs.rmdirSync(fs.mkdtempSync(`${root}/temporary-`));
    return seen;
  }));

test("unchanged fs-extra and glob run on the fake", () =>
  sameAsReal(async (root) => {
    await fse.outputJson(`${root}/deep/data.json`, { n: 1 });
    await fse.copy(`${root}/deep`, `${root}/copy`);
    await fse.move(`${root}/sub`, `${root}/deep/sub`);
    await fse.ensureSymlink(`${root}/a.txt`, `${root}/link`);
    const found = [
      (await glob("**/*.{txt,json}", { cwd: root })).sort(),
      globSync("*/", { cwd: root }).sort(),
    ];
    await fse.emptyDir(`${root}/deep`);
    return [found, await fse.readJson(`${root}/copy/data.json`), await fse.pathExists(`${root}/sub`)];
  }));

testOn("deno")("Deno's file functions work as they do for real", () =>
  sameAsReal(async (root) => {
    await Deno.writeTextFile(`${root}/new`, "one");
    await Deno.writeFile(`${root}/new`, new Blob(["two"]).stream(), { append: true });
    Deno.mkdirSync(`${root}/x/y`, { recursive: true });
    await Deno.copyFile(`${root}/new`, `${root}/x/copy`);
    await Deno.symlink(`${root}/new`, `${root}/link`);
    await Deno.rename(`${root}/a.txt`, `${root}/x/a`);
    await Deno.remove(`${root}/sub`, { recursive: true });
    await Deno.remove(await Deno.makeTempDir({ dir: root }));
    const file = await Deno.open(`${root}/new`, { read: true, write: true });
    await file.write(new Uint8Array([65]));
    await file.seek(-5, Deno.SeekMode.End);
    const { size, isFile, mode } = await Deno.stat(`${root}/link`);
    const entries = (await Array.fromAsync(Deno.readDir(root))).sort((a, b) => a.name.localeCompare(b.name));
    const errors = [
      () => Deno.readTextFileSync(`${root}/none`),
      () => Deno.mkdirSync(`${root}/x`),
      () => Deno.removeSync(`${root}/x`),
    ].map((fn) => fieldsOf(thrownBy(fn)));
    return [
      await new Response(file.readable).text(),
      size,
      isFile,
      mode,
      entries,
      errors,
      Deno.readFileSync(`${root}/new`),
    ];
  }),
);

testOn("deno")("Deno refuses the same options of open, and the same uses of a closed file", () =>
  sameAsReal(async (root) => {
    const options = [{}, { create: true }, { read: true, createNew: true }, { read: true, truncate: true }];
    const closed = Deno.openSync(`${root}/a.txt`);
    closed.close();
    closed[Symbol.dispose]();
    const piped = await Deno.create(`${root}/piped`);
    await new Response("z").body.pipeTo(piped.writable);
    const errors = [
      ...options.map((each) => thrownBy(() => Deno.openSync(`${root}/a.txt`, each))),
      await rejectionOf(Deno.open(`${root}/new`, { create: true })),
      ...[() => closed.close(), () => closed.statSync(), () => piped.close()].map(thrownBy),
    ];
    return errors.map(fieldsOf);
  }),
);

testOn("bun")("Bun.file and Bun.write work as they do for real", () =>
  sameAsReal(async (root) => {
    const later = Bun.file(`${root}/x/later.json`);
    const seen = [
      await later.exists(),
      (await rejectionOf(later.text())).code,
      await Bun.write(`${root}/x/later.json`, '{"n":1}'),
      await later.json(),
    ];
    await Bun.write(Bun.file(`${root}/copy`), Bun.file(`${root}/a.txt`));
    await Bun.write(`${root}/response`, new Response("body"));
    const writer = Bun.file(`${root}/written`).writer();
    seen.push(writer.write("chunk"), await writer.flush(), writer.write("s"), await writer.end());
    await Bun.file(`${root}/sub/b.txt`).delete();
    const file = Bun.file(`${root}/copy`);
    return [seen, file.size, later.type, await new Response(file).text(), await file.slice(1, 3).text()];
  }),
);

testOn("bun")("a Bun.file tells the size and the time of a change that came after it", () =>
  sameAsReal(async (root) => {
    const all = ["new", "a.txt", "sub/b.txt"].map((name) => Bun.file(`${root}/${name}`));
    const untouched = Bun.file(`${root}/a.txt`).size;
    await Bun.write(all[0], "abc");
    await all[1].write("a longer text");
    fs.rmSync(`${root}/sub/b.txt`);
    fs.utimesSync(`${root}/new`, 5, 5);
    return [untouched, all.map(({ size }) => size), all[0].lastModified];
  }),
);

test("file times come from the fake clock", () => {
  clock.freeze(1000);
  files.mount({ "/virtual": { old: "" } });
  clock.elapse(500);
  fs.writeFileSync("/virtual/new", "");
  assert.deepEqual(
    ["old", "new"].map((name) => fs.statSync(`/virtual/${name}`).mtime.getTime()),
    [1000, 1500],
  );
});

test("under an overlay, what can't be served in memory is refused and the disk stays as it was", () =>
  inFolder(async (root) => {
    const early = fs.openSync(`${root}/early`, "w");
    const before = fs.statSync(`${root}/early`).mode;
    files.overlay();
    assert.throws(() => fs.writeSync(early, "x"), {
      code: "UNSUPPORTED",
      message: /descriptor is of a real file/,
    });
    const handle = await fs.promises.open(`${root}/early`);
    await assert.rejects(handle.chmod(0o600), { code: "UNSUPPORTED" });
    await handle.close();
    fs.closeSync(early);
    if (globalThis.Bun) assert.throws(() => [Bun.mmap(`${root}/early`)], { code: "UNSUPPORTED" });
    fs.writeFileSync("/dev/null", "devices stay real");
    fs.chmodSync(root, 0o711);
    assert.deepEqual([fs.statSync(root).mode & 0o777, fs.readdirSync(root)], [0o711, ["early"]]);
    files.release();
    assert.deepEqual(
      [files.snapshot(root), fs.statSync(`${root}/early`).mode, fs.statSync(root).mode & 0o777],
      [{ early: "" }, before, 0o700],
    );
  }));

test("conditions come before the files, which are traced and satisfy strict", () => {
  files.mount({ "/virtual/a": "a" });
  MockerState.strict(["fs"]);
  MockerState.addCondition("node:fs", "readFileSync", [], fails("EIO"), { times: 1 });
  assert.throws(() => fs.readFileSync("/virtual/a"), { code: "EIO" });
  assert.equal(fs.readFileSync("/virtual/a", "utf8"), "a");
  assert.throws(() => [fs.readFileSync(import.meta.filename)], { code: "STRICT" });
  assert.deepEqual(
    MockerState.getTraces("node:fs", "readFileSync").map(({ mocked }) => mocked),
    [true, true, false],
  );
});

test("a wrong tree is refused whole", () => {
  for (const [tree, message] of [
    [{ "/virtual/b": 5 }, /text or bytes/],
    [{ "/virtual/b": { "../c": "" } }, /stay inside/],
    [{ "/virtual/a/b": "" }, /as a file too/],
  ]) {
    assert.throws(() => files.mount({ "/virtual/a": "", ...tree }), { code: "INVALID_ARGUMENT", message });
  }
  assert.equal(fs.existsSync("/virtual"), false);
});

test("promisified exists sees virtual files, bad data truncates nothing, and auto timers wait for a virtual stream", async () => {
  files.mount({ "/virtual/a": "kept" });
  assert.equal(await promisify(fs.exists)("/virtual/a"), true);
  assert.throws(() => fs.writeFileSync("/virtual/a", 5), { code: "ERR_INVALID_ARG_TYPE" });
  clock.freeze(0, { timers: "auto" });
  const timeout = new Promise((resolve) => setTimeout(resolve, 60_000, "timed out"));
  assert.equal(String(await Promise.race([timeout, fs.createReadStream("/virtual/a").toArray()])), "kept");
});
