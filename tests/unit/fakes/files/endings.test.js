import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import fs from "node:fs";
import { test } from "node:test";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { inFolder } from "../../../support/project.js";
import { sameAsReal } from "../../../support/same-as-real.js";
import { linuxTest, testUnlessLimited } from "../../../support/skips.js";

const NAMES = ["a.txt", "sub", "to-file", "to-folder", "dangling", "new"];
const PATHS = [...NAMES, ...NAMES.map((name) => `${name}/`), "sub/.", "a.txt/below"];

const CALLS = {
  mkdir: (file) => fs.mkdirSync(file),
  rmdir: (file) => fs.rmdirSync(file),
  unlink: (file) => fs.unlinkSync(file),
  lstat: (file) => fs.lstatSync(file).isDirectory(),
  readlink: (file) => fs.readlinkSync(file),
  writeFile: (file) => fs.writeFileSync(file, "x"),
  symlink: (file) => fs.symlinkSync("sub", file),
  link: (file, root) => fs.linkSync(`${root}/sub/b.txt`, file),
  "rename of a file": (file, root) => fs.renameSync(`${root}/sub/b.txt`, file),
  "rename to a new name": (file, root) => fs.renameSync(file, `${root}/moved`),
  copyFile: (file, root) => fs.copyFileSync(`${root}/sub/b.txt`, file),
  "exclusive copyFile": (file, root) =>
    fs.copyFileSync(`${root}/sub/b.txt`, file, fs.constants.COPYFILE_EXCL),
};

function outcomeOf(fn) {
  try {
    return fn();
  } catch (error) {
    return error.code;
  }
}

function fill(root) {
  fs.mkdirSync(`${root}/sub`, { recursive: true });
  for (const file of ["a.txt", "sub/b.txt"]) fs.writeFileSync(`${root}/${file}`, file);
  for (const [name, target] of Object.entries({ "to-file": "a.txt", "to-folder": "sub", dangling: "gone" }))
    fs.symlinkSync(target, `${root}/${name}`);
}

for (const [name, call] of Object.entries(CALLS))
  testUnlessLimited("posixErrors")(`${name} treats the end of a path as the disk does`, () =>
    inFolder((folder) => {
      for (const [index, file] of PATHS.entries()) {
        const root = `${folder}/${index}`;
        fill(root);
        const play = () => [file, outcomeOf(() => call(`${root}/${file}`, root)), files.snapshot(root)];
        const virtual = MockerState.scope(() => {
          files.overlay();
          return play();
        });
        assert.deepEqual(virtual, play());
      }
    }),
  );

testUnlessLimited("posixErrors")("rmSync of a path below a file does what the runtime's does", () =>
  sameAsReal((root) =>
    [{}, { force: true }, { recursive: true }, { recursive: true, force: true }].map((options) =>
      outcomeOf(() => fs.rmSync(`${root}/a.txt/below`, options)),
    ),
  ),
);

test("a file loses a link when a real folder with its other name is removed", () =>
  inFolder((root) => {
    fs.mkdirSync(`${root}/one/two`, { recursive: true });
    fs.writeFileSync(`${root}/file`, "");
    fs.linkSync(`${root}/file`, `${root}/one/two/other`);
    MockerState.scope(() => {
      files.overlay();
      fs.rmSync(`${root}/one`, { recursive: true });
      assert.equal(fs.statSync(`${root}/file`).nlink, 1);
    });
    assert.equal(fs.statSync(`${root}/file`).nlink, 2);
  }));

linuxTest("a real folder can be removed although a name in it isn't UTF-8", () =>
  inFolder((root) => {
    fs.mkdirSync(`${root}/one`);
    execSync("touch \"$(printf '\\377')\"", { cwd: `${root}/one` });
    try {
      MockerState.scope(() => {
        files.overlay();
        fs.rmSync(`${root}/one`, { recursive: true });
        assert.deepEqual(fs.readdirSync(root), []);
      });
    } finally {
      execSync("rm -r one", { cwd: root });
    }
  }),
);

test("of two callbacks, the one that the runtime would call gets the result", () =>
  sameAsReal(async (root) => {
    const calls = [
      ["mkdir", `${root}/made`],
      ["mkdir", `${root}/a.txt`, {}],
      ["stat", `${root}/missing`],
      ["readFile", `${root}/a.txt`],
      ["readFile", `${root}/a.txt`, "utf8"],
      ["writeFile", `${root}/new`, "x"],
      ["rename", `${root}/new`, `${root}/moved`],
      ["unlink", `${root}/moved`],
    ];
    const outcomes = [];
    for (const [name, ...args] of calls) {
      const called = new Promise((resolve) => {
        const callback = (which) => (error, value) => resolve([which, Boolean(error), String(value ?? "")]);
        fs[name](...args, callback("first"), callback("second"));
      });
      outcomes.push([name, await called.catch((error) => error.code)]);
    }
    return outcomes;
  }));
