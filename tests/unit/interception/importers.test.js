// Whose calls are the user's: the import decides, wherever the function is passed afterwards.
import assert from "node:assert/strict";
import childProcess from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { test } from "node:test";
import timers from "node:timers/promises";
import { promisify } from "node:util";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { inFolder } from "../../support/project.js";

/** Runs `change` under an overlay. Returns the names that it saw in the folder, and those on the disk. */
const underOverlay = (change) =>
  inFolder(async (root) => {
    const seen = await MockerState.scope(async () => {
      files.overlay();
      await change(root);
      return fs.readdirSync(root);
    });
    return [seen, fs.readdirSync(root)];
  });

test("a built-in that is passed as a callback is the user's call, whoever runs it", async () => {
  const settled = async (file) => {
    while (!fs.existsSync(file)) await timers.setTimeout(2);
  };
  const runners = {
    stream: (write) => new WritableStream({ write }).getWriter().write("x"),
    child: (write) => childProcess.execFile("true", write),
    file: (write) => fs.stat(".", write),
    timer: (write) => setTimeout(write),
    tick: (write) => process.nextTick(write),
    promise: (write) => Promise.resolve().then(write),
    event(write) {
      const controller = new AbortController();
      controller.signal.addEventListener("abort", write);
      controller.abort();
    },
  };
  const writers = [fs.writeFileSync, ...(globalThis.Deno ? [Deno.writeTextFileSync] : [])];
  for (const [name, start] of Object.entries(runners)) {
    for (const write of writers) {
      const names = await underOverlay(async (root) => {
        start(write.bind(null, `${root}/a`, "x", {}));
        await Promise.race([settled(`${root}/a`), timers.setTimeout(20_000, undefined, { ref: false })]);
      });
      assert.deepEqual(names, [["a"], []], name);
    }
  }
});

test("a stream that is made with new stays in the overlay under a user's spy", async () => {
  const { open } = fs;
  const names = await underOverlay(async (root) => {
    fs.open = function (...args) {
      return open.apply(this, args);
    };
    try {
      await once(new fs.WriteStream(`${root}/a`).end("x"), "close");
    } finally {
      fs.open = open;
    }
  });
  assert.deepEqual(names, [["a"], []]);
});

test("a test runner that is used as a library gets the fakes, for a test that ends in a call too", async () => {
  const { default: Mocha } = await import("mocha");
  const names = await underOverlay((root) => {
    const mocha = new Mocha({ reporter: class {} });
    mocha.suite.addTest(new Mocha.Test("writes", () => fs.writeFileSync(`${root}/a`, "x")));
    return new Promise((resolve) => mocha.run(resolve));
  });
  assert.deepEqual(names, [["a"], []]);
});

test("promisify gives the promise timers themselves", () => {
  assert.equal(promisify(setTimeout), timers.setTimeout);
  assert.equal(promisify(setImmediate), timers.setImmediate);
});

test("an error from any entry is an instance of MockerError", async () => {
  const { MockerError } = await import("internal-mocker");
  assert.throws(() => files.mount(5), MockerError);
  assert.throws(() => MockerState.watch("node:nothing", "a"), MockerError);
});
