// Where a fake tends to differ from a disk. The real functions are the oracle.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { files } from "internal-mocker/fs";
import { seeded } from "../../../support/checks.js";
import { inFolder } from "../../../support/project.js";
import { sameAsReal } from "../../../support/same-as-real.js";
import { latestReleaseTest, testIf, testOn, testUnlessLimited } from "../../../support/skips.js";

/** What each call comes to: its error's code, or "done". */
async function outcomes(...calls) {
  const seen = [];
  for (const call of calls) {
    try {
      await call();
      seen.push("done");
    } catch (error) {
      seen.push(error.name === "AbortError" ? error.name : error.code);
    }
  }
  return seen;
}

test("only a change of content moves a file's mtime", () =>
  sameAsReal((root) => {
    const file = `${root}/a.txt`;
    const changes = [
      () => fs.chmodSync(file, 0o600),
      () => fs.chownSync(file, process.getuid(), process.getgid()),
      () => fs.linkSync(file, `${root}/second`),
      () => fs.renameSync(`${root}/second`, `${root}/third`),
      () => fs.closeSync(fs.openSync(file, "r+")),
      () => MockerState.scope(() => fs.mkdirSync(`${root}/sub`, { recursive: true })),
      () => fs.appendFileSync(`${root}/third`, "x"),
      () => fs.truncateSync(file, 1),
    ];
    const kept = changes.map((change) => {
      fs.utimesSync(file, 1000, 1000.5);
      change();
      return fs.statSync(file).mtimeMs === 1_000_500;
    });
    fs.utimesSync(file, 2000, 2000);
    fs.cpSync(file, `${root}/copy`, { preserveTimestamps: true });
    return [kept, fs.statSync(`${root}/copy`).mtime, String(fs.statSync(file, { bigint: true }).mtimeNs)];
  }));

test("a real file keeps its inode and times when it is renamed, and its other names see a change", () =>
  inFolder((root) => {
    fs.mkdirSync(`${root}/folder`);
    fs.writeFileSync(`${root}/folder/a`, "a");
    fs.linkSync(`${root}/folder/a`, `${root}/twin`);
    const { ino, mtimeMs } = fs.statSync(`${root}/twin`);
    MockerState.scope(() => {
      files.overlay();
      fs.renameSync(`${root}/folder`, `${root}/moved`);
      const moved = fs.statSync(`${root}/moved/a`);
      assert.deepEqual([moved.ino, moved.mtimeMs], [ino, mtimeMs]);
      fs.appendFileSync(`${root}/moved/a`, "b");
      assert.deepEqual(files.snapshot(root), { moved: { a: "ab" }, twin: "ab" });
    });
  }));

latestReleaseTest("a recursive listing follows a link to a folder where the real one does", () =>
  sameAsReal(async (root) => {
    fs.mkdirSync(`${root}/list/first`, { recursive: true });
    fs.writeFileSync(`${root}/list/first/a`, "");
    fs.symlinkSync("first", `${root}/list/current`);
    fs.symlinkSync("nowhere", `${root}/list/broken`);
    return [
      fs.readdirSync(`${root}/list`, { recursive: true }).sort(),
      (await fs.promises.readdir(`${root}/list`, { recursive: true })).sort(),
      fs.readdirSync(`${root}/list`, { recursive: true, withFileTypes: true }).length,
    ];
  }),
);

test("a folder's mtime follows its entries", () =>
  inFolder((root) =>
    MockerState.scope(() => {
      clock.freeze(5000, { timers: "real" });
      files.overlay();
      fs.writeFileSync(`${root}/a`, "");
      assert.equal(fs.statSync(root).mtimeMs, 5000);
    }),
  ));

test("a file can be created with no write bit, and written through that descriptor", () =>
  sameAsReal(async (root) => {
    fs.writeFileSync(`${root}/locked`, "x", { mode: 0o444 });
    const handle = await fs.promises.open(`${root}/secret`, "wx", 0o400);
    await handle.write("y");
    await handle.close();
    return ["locked", "secret"].map((name) => fs.statSync(`${root}/${name}`).mode);
  }));

test("an open file outlives its name", () =>
  sameAsReal((root) => {
    const fd = fs.openSync(`${root}/a.txt`, "r+");
    fs.unlinkSync(`${root}/a.txt`);
    fs.writeSync(fd, "ONE");
    const seen = [fs.fstatSync(fd).nlink, fs.readFileSync(fd, "utf8")];
    fs.closeSync(fd);
    return seen;
  }));

test("a real descriptor reads what the overlay has written since, or says that it can't", () =>
  inFolder((root) => {
    fs.writeFileSync(`${root}/log`, "one");
    const fd = fs.openSync(`${root}/log`);
    MockerState.scope(() => {
      files.overlay();
      fs.appendFileSync(`${root}/log`, "two");
      const bytes = Buffer.alloc(3);
      fs.readSync(fd, bytes, 0, 3, 3);
      assert.deepEqual([fs.fstatSync(fd).size, String(bytes)], [6, "two"]);
      assert.throws(() => fs.readFileSync(fd), { code: "UNSUPPORTED", message: /changed in memory/ });
    });
    fs.closeSync(fd);
  }));

test("an abort rejects a call, before it or while it is under way", async () => {
  files.mount({ "/virtual/a": "kept" });
  const handle = await fs.promises.open("/virtual/a", "r+");
  const signal = AbortSignal.abort();
  const underWay = (start) => () => {
    const controller = new AbortController();
    const call = start({ signal: controller.signal });
    controller.abort();
    return call;
  };
  const seen = await outcomes(
    () => handle.writeFile("x", { signal }),
    () => handle.readFile({ signal }),
    underWay((options) => fs.promises.writeFile("/virtual/a", "x", options)),
    underWay((options) => new Promise((_, reject) => fs.readFile("/virtual/a", options, reject))),
  );
  await handle.close();
  assert.deepEqual([seen, files.snapshot("/virtual/a")], [Array(4).fill("AbortError"), "kept"]);
});

test("bad arguments are refused as the runtime refuses them", () =>
  sameAsReal(async (root) => {
    const file = `${root}/a.txt`;
    const fd = fs.openSync(file, "r+");
    const seen = await outcomes(
      () => fs.ftruncateSync(fd, 1.5),
      () => fs.readSync(fd, Buffer.alloc(1), 5, 1),
      () => fs.writeSync(fd, {}),
      () => fs.openSync(`${root}/b`, "w", "rw"),
      () => fs.openSync(file, "rwx"),
      () => fs.readFileSync(file, "utf9"),
      () => fs.copyFileSync(file, `${root}/c`, "x"),
      () => fs.symlinkSync(file, `${root}/l`, "folder"),
      () => fs.cpSync(file, `${root}/d`, { recursive: "no" }),
      () => fs.appendFile(file, 5, () => {}),
      () => fs.promises.chmod(file, "x"),
      () => fs.renameSync(file, {}),
      () => fs.rmSync(`${file}\0`),
      () => fs.unlink(file),
    );
    fs.closeSync(fd);
    return seen;
  }));

test("cp refuses what the real one does, and keeps modes and links", () =>
  sameAsReal(async (root) => {
    const { cp } = fs.promises;
    fs.symlinkSync("../a.txt", `${root}/sub/link`);
    fs.mkdirSync(`${root}/to`);
    fs.writeFileSync(`${root}/to/link`, "mine");
    fs.chmodSync(`${root}/sub`, 0o750);
    const seen = await outcomes(
      () => cp(`${root}/sub/link`, `${root}/to/link`),
      () => cp(`${root}/sub`, `${root}/sub/inner`, { recursive: true }),
      () => cp(`${root}/sub`, `${root}/flat`),
      () => cp(`${root}/a.txt`, `${root}/to`),
      () => cp(`${root}/a.txt`, `${root}/to/link`, { force: false, errorOnExist: true }),
      () => cp(`${root}/sub`, `${root}/verbatim`, { recursive: true, verbatimSymlinks: true }),
      () => cp(`${root}/sub`, `${root}/followed`, { recursive: true, dereference: true }),
      () => fs.cpSync(`${root}/a.txt`, `${root}/u`, { filter: async () => false }),
    );
    return [seen, fs.statSync(`${root}/verbatim`).mode];
  }));

test("a Dir and a FileHandle behave as the runtime's do", () =>
  sameAsReal(async (root) => {
    const dir = fs.opendirSync(`${root}/sub`);
    const seen = [dir instanceof fs.Dir, dir.path, (await dir.read()).name, await dir.read()];
    await dir.close();
    const handle = await fs.promises.open(`${root}/a.txt`, "r+");
    seen.push(await new Response(handle.readableWebStream({ type: "bytes" })).text());
    await handle.close();
    return [seen, handle.fd, await outcomes(() => handle.stat(), handle.close.bind(handle))];
  }));

testIf(
  fs.globSync,
  "this runtime has no fs.glob",
  latestReleaseTest,
)("glob finds what the runtime's own finds", () =>
  inFolder((root) => {
    const names = [
      "a.js",
      ".hidden/a.js",
      "src/x.js",
      "src/deep/y.ts",
      "app/(auth)/page.js",
      "n1",
      "n2",
      "n10",
    ];
    const tree = Object.fromEntries(names.map((name) => [name, ""]));
    for (const name of names) {
      fs.mkdirSync(`${root}/real/${name}`.replace(/[^/]*$/, ""), { recursive: true });
      fs.writeFileSync(`${root}/real/${name}`, "");
    }
    const step = fc.constantFrom(
      "*",
      "**",
      "src",
      "*.js",
      "{src,app}",
      "(auth)",
      ".*",
      "n?",
      "[a-m]*",
      "*.{js,ts}",
    );
    const pattern = fc.tuple(fc.array(step, { minLength: 1, maxLength: 3 }), fc.constantFrom("", "", "/"));
    files.mount({ [`${root}/virtual`]: tree });
    const property = fc.property(pattern, ([steps, end]) => {
      const [found, real] = ["virtual", "real"].map((folder) =>
        fs.globSync(steps.join("/") + end, { cwd: `${root}/${folder}` }).sort(),
      );
      assert.deepEqual(found, real);
    });
    fc.assert(property, seeded(150));
    for (const exclude of [["**/deep"], ["src"], ["src/**"], ["**/*.js", "app/*"]]) {
      const [found, real] = ["virtual", "real"].map((folder) =>
        fs.globSync("**", { cwd: `${root}/${folder}`, exclude }).sort(),
      );
      assert.deepEqual(found, real, exclude.join());
    }
    files.release();
  }),
);

testIf(fs.mkstempSync, "this runtime has no fs.mkstemp")(
  "mkstemp, a buffer for readFile, and instants work on virtual files",
  () =>
    sameAsReal((root) => {
      const { fd, path } = fs.mkstempSync(`${root}/t-`);
      const { mode } = fs.fstatSync(fd);
      fs.closeSync(fd);
      fs.unlinkSync(path);
      fs.utimesSync(`${root}/a.txt`, 7, 7);
      const buffer = Buffer.alloc(16);
      const read = fs.readFileSync(`${root}/a.txt`, { buffer });
      return [
        mode,
        read.buffer === buffer.buffer,
        String(read),
        String(fs.statSync(`${root}/a.txt`).mtimeInstant),
      ];
    }),
);

testOn("bun")("Bun.write stores the same bytes for each kind of data, and Bun.Glob finds them", () =>
  sameAsReal(async (root) => {
    const all = [[new Blob(["ab"]), "c"], 5, new Request("http://127.0.0.1", { method: "POST", body: "r" })];
    for (const [index, data] of all.entries()) await Bun.write(`${root}/sub/${index}.bin`, data);
    await Bun.write(`${root}/tar`, new Bun.Archive({ "a.txt": "x" }));
    const { size } = fs.statSync(`${root}/tar`);
    for (const name of ["tar", "a.txt"]) fs.rmSync(`${root}/${name}`);
    return [size, [...new Bun.Glob("**/*").scanSync(root)].sort()];
  }),
);

testUnlessLimited("fileFetch")("fetch reads a virtual file", async () => {
  files.mount({ "/virtual/a": "text" });
  assert.equal(await (await fetch("file:///virtual/a")).text(), "text");
});

test("a real link leads into a mount, whether or not the mount hides a real file", () =>
  inFolder((root) => {
    fs.writeFileSync(`${root}/hidden`, "real");
    for (const name of ["hidden", "added"]) {
      fs.symlinkSync(`${root}/${name}`, `${root}/to-${name}`);
      MockerState.scope(() => {
        files.mount({ [`${root}/${name}`]: "virtual" });
        const link = `${root}/to-${name}`;
        assert.deepEqual(
          [fs.readFileSync(link, "utf8"), fs.existsSync(link), fs.statSync(link).size],
          ["virtual", true, 7],
        );
      });
    }
  }));
