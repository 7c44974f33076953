import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { seeded } from "../../../support/checks.js";
import { inFolder } from "../../../support/project.js";
import { sameAsReal } from "../../../support/same-as-real.js";

const HUGE = 3 * 2 ** 30;
const TOO_BIG = { code: "UNSUPPORTED", message: /more than 1 GiB/ };

test("a huge real file is read where it is, and a change that would load it is refused", () =>
  inFolder((root) => {
    const file = `${root}/video`;
    fs.writeFileSync(file, "head");
    fs.truncateSync(file, HUGE);
    MockerState.scope(() => {
      files.overlay();
      const { mtimeMs } = fs.statSync(file);
      const fd = fs.openSync(file, "r+");
      const bytes = Buffer.alloc(4);
      assert.deepEqual([fs.readSync(fd, bytes, 0, 4, 0), String(bytes)], [4, "head"]);
      assert.throws(() => fs.writeSync(fd, "x"), TOO_BIG);
      assert.throws(() => fs.appendFileSync(file, "x"), TOO_BIG);
      assert.throws(() => fs.ftruncateSync(fd, HUGE - 1), TOO_BIG);
      assert.throws(() => fs.copyFileSync(file, `${root}/copy`), TOO_BIG);
      const after = fs.statSync(file);
      assert.deepEqual([after.size, after.mtimeMs, fs.readdirSync(root)], [HUGE, mtimeMs, ["video"]]);
      fs.ftruncateSync(fd, 2);
      assert.equal(fs.readFileSync(file, "utf8"), "he");
    });
  }));

test("a virtual file may be huge while it ends in zeros", () => {
  files.mount({ "/virtual/sparse": "" });
  const fd = fs.openSync("/virtual/sparse", "r+");
  fs.ftruncateSync(fd, HUGE);
  fs.writeSync(fd, "head");
  assert.throws(() => fs.writeSync(fd, "tail", HUGE - 4), TOO_BIG);
  assert.equal(fs.fstatSync(fd).size, HUGE);
});

test("writes and truncations in any order leave the bytes that they leave on a disk", () => {
  const step = fc.tuple(fc.boolean(), fc.nat(40));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 12, size: "max" }), (steps) =>
    sameAsReal((root) => {
      const fd = fs.openSync(`${root}/a.txt`, "r+");
      for (const [writes, at] of steps) {
        if (writes) fs.writeSync(fd, Buffer.from("abc"), 0, 3, at);
        else fs.ftruncateSync(fd, at);
      }
      fs.closeSync(fd);
    }),
  );
  return fc.assert(property, seeded(25));
});

test("a scope and its parent never see each other's later changes", () => {
  const name = fc.constantFrom(..."abcdef");
  const { steps } = fc.letrec((tie) => ({
    steps: fc.array(tie("step"), { maxLength: 8 }),
    step: fc.oneof(
      { maxDepth: 3 },
      fc.record({ name, text: fc.constantFrom("x", "longer") }),
      fc.record({ name }),
      fc.record({ name, size: fc.nat(3) }),
      tie("steps"),
    ),
  }));
  const play = (list, expected) => {
    for (const step of list) {
      const file = `/virtual/${step.name}`;
      if (Array.isArray(step)) MockerState.scope(() => play(step, { ...expected }));
      else if (step.text) {
        fs.appendFileSync(file, step.text);
        expected[step.name] = (expected[step.name] ?? "") + step.text;
      } else if (step.size !== undefined && step.name in expected) {
        fs.truncateSync(file, step.size);
        expected[step.name] = expected[step.name].slice(0, step.size).padEnd(step.size, "\0");
      } else {
        fs.rmSync(file, { force: true });
        delete expected[step.name];
      }
      assert.deepEqual(files.snapshot("/virtual"), expected);
    }
  };
  const start = { a: "first", b: "second", c: "third" };
  const property = fc.property(steps, (list) => {
    files.mount({ "/virtual": start });
    play(list, { ...start });
  });
  fc.assert(property, seeded(60));
});
