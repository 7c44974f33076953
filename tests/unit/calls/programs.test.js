import assert from "node:assert/strict";
import cp from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { exits, fails, MockerState, sequence, slow } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { rejectionOf, thrownBy } from "../../support/checks.js";
import { outcomeOf } from "../../support/outcomes.js";
import { inFolder } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { testOn } from "../../support/skips.js";

const { addCondition } = MockerState;
const MODULE = "node:child_process";
const PRINTED = { stdout: "out é\n", stderr: "err\n" };
const PRINT = "echo out é; echo err >&2";

/** Each real command line, with the result that stands for it. */
const ENDINGS = [
  [PRINT, exits(0, PRINTED)],
  [`${PRINT}; exit 3`, exits(3, PRINTED)],
  [`${PRINT}; kill -KILL $$`, exits("SIGKILL", PRINTED)],
];

/** What a caller can rely on: real output may end before or after `exit`. */
function watch(child) {
  const seen = { events: [], stdout: "", stderr: "", hasPid: child.pid > 0, file: child.spawnfile };
  for (const name of ["stdout", "stderr"])
    child[name]?.setEncoding("utf8").on("data", (chunk) => (seen[name] += chunk));
  for (const name of ["spawn", "error", "exit", "close"])
    child.on(name, (...args) => seen.events.push([name, ...args]));
  return new Promise((resolve) =>
    child.on("close", () => {
      const { exitCode, signalCode, killed, stdio } = child;
      resolve({ ...seen, exitCode, signalCode, killed, pipes: stdio.map(Boolean), again: child.kill() });
    }),
  );
}

const calledBack = (start) => new Promise((resolve) => start((...values) => resolve(values)));

/** Each form, as a function of a program, its arguments and some options. */
const FORMS = [
  ["spawn", (...args) => watch(cp.spawn(...args))],
  ["spawnSync", (...args) => cp.spawnSync(...args)],
  ["execFile", (...args) => calledBack((done) => cp.execFile(...args, done))],
  ["execFile", (...args) => promisify(cp.execFile)(...args)],
  ["execFileSync", (file, args, options) => cp.execFileSync(file, args, { stdio: "pipe", ...options })],
];
const SHELL_FORMS = [
  ["exec", (_, [, line], options) => calledBack((done) => cp.exec(line, options, done))],
  ["exec", (_, [, line], options) => promisify(cp.exec)(line, options)],
  ["execSync", (_, [, line], options) => cp.execSync(line, { stdio: "pipe", ...options })],
];

/** Asserts that `run` gives the same with these results as it does for real, and then starts no program. */
async function assertAsReal(module, name, results, run) {
  const real = await outcomeOf(run);
  const mocked = await MockerState.scope(() => {
    MockerState.strict(["children"]);
    for (const result of [results].flat()) addCondition(module, name, [], result);
    return outcomeOf(run);
  });
  // Deno puts the signal in the place of the input.
  (real.value ?? real.thrown)?.output?.fill(null, 0, 1);
  assert.deepEqual({ name, ...mocked }, { name, ...real });
}

test("exits gives what the real program gives, in each form", async () => {
  for (const [name, run] of [...FORMS, ...SHELL_FORMS])
    for (const [line, result] of ENDINGS)
      for (const options of [{}, { encoding: "buffer" }, { encoding: "hex" }])
        await assertAsReal(MODULE, name, result, () => run("sh", ["-c", line], options));
});

test("fails gives the failure of a program that can't start, in each form", async () => {
  for (const [name, run] of FORMS)
    for (const [code, file] of [
      ["ENOENT", "no-such-program"],
      ["ENOENT", "/no/such/program"],
      // Deno's sync forms give an empty result for this.
      ...(name.endsWith("Sync") && runtime.family === "deno" ? [] : [["EACCES", "/etc/passwd"]]),
    ])
      await assertAsReal(MODULE, name, fails(code), () => run(file, ["a"], {}));
  for (const [name, run] of SHELL_FORMS)
    await assertAsReal(MODULE, name, fails("ENOENT"), () => run("", ["", "a"], { shell: "/no/such/sh" }));
});

test("a program is killed by kill, a timeout, a signal and too much output, as a real one is", async () => {
  const lasting = [exits(0), slow("1 minute")];
  const killed = (kill) => () => {
    const child = cp.spawn("sleep", ["60"]);
    child.once("spawn", () => kill(child));
    return watch(child);
  };
  const aborted = () => {
    const controller = new AbortController();
    setImmediate(() => controller.abort());
    return { signal: controller.signal };
  };
  await assertAsReal(
    MODULE,
    "spawn",
    lasting,
    killed((child) => child.kill()),
  );
  await assertAsReal(
    MODULE,
    "spawn",
    exits(0),
    killed((child) => child.kill(9)),
  );
  await assertAsReal(
    MODULE,
    "spawn",
    lasting,
    killed((child) => process.kill(child.pid, "SIGINT")),
  );
  for (const [name, run] of FORMS.filter(([each]) => !each.endsWith("Sync")))
    for (const options of [() => ({ timeout: 5, killSignal: "SIGKILL" }), aborted])
      await assertAsReal(MODULE, name, lasting, () => run("sleep", ["60"], options()));
  addCondition(MODULE, "exec", [], exits(0, PRINTED), { forms: "all" });
  await assert.rejects(promisify(cp.exec)("x", { maxBuffer: 2 }), {
    code: "ERR_CHILD_PROCESS_STDIO_MAXBUFFER",
  });
  assert.throws(() => cp.execSync("x", { maxBuffer: 2, stdio: "pipe" }), { code: "ENOBUFS" });
});

test("a sync form times out as the real one does", async () => {
  const fieldsOf = ({ error, code = error.code, status, signal, stdout }) => [code, status, signal, stdout];
  for (const [name, run] of FORMS.filter(([each]) => each.endsWith("Sync")))
    for (const results of [[exits(0, PRINTED), slow("1 minute")], fails("ETIMEDOUT")])
      await assertAsReal(MODULE, name, results, () =>
        (async () => run("sleep", ["60"], { timeout: 5, killSignal: "SIGKILL" }))().then(fieldsOf, fieldsOf),
      );
  for (const result of [exits(3), slow(1)]) addCondition(MODULE, "spawnSync", [], result);
  assert.equal(cp.spawnSync("tool", { timeout: 60_000 }).status, 3);
});

test("a child prints before it exits, and closes once its output has ended", async () => {
  addCondition(MODULE, "spawn", ["tool"], exits(0, { stdout: "a" }));
  const child = cp.spawn("tool");
  const events = [];
  for (const name of ["spawn", "exit", "close"]) child.on(name, () => events.push(name));
  for (const name of ["data", "end"]) child.stdout.on(name, () => events.push(name));
  assert.ok(child instanceof cp.ChildProcess);
  await once(child, "close");
  assert.deepEqual(events, ["spawn", "data", "exit", "end", "close"]);
});

test("a held program runs until it is released", async () => {
  addCondition(MODULE, "spawn", ["tool"], exits(2));
  const hold = MockerState.hold(MODULE, "spawn");
  const child = cp.spawn("tool");
  await sleep(5);
  assert.deepEqual([child.exitCode, child.kill(0)], [null, true]);
  hold.release();
  assert.deepEqual(await once(child, "close"), [2, null]);
});

test("a child reads a piped stream to its end, and doesn't wait for input that is only written", async () => {
  addCondition(MODULE, "spawn", ["tool"], exits(0, { stdout: "a" }));
  async function* slowly() {
    for (const chunk of ["a", Buffer.alloc(1e6), "c"]) yield await sleep(2, chunk);
  }
  const child = cp.spawn("tool");
  const all = [text(child.stdout), once(child, "close"), pipeline(Readable.from(slowly()), child.stdin)];
  assert.deepEqual(await Promise.all(all), ["a", [0, null], undefined]);
  const other = cp.spawn("tool");
  other.stdin.write("yes\n");
  assert.deepEqual(await once(other, "close"), [0, null]);
});

test("output goes where stdio says", () =>
  inFolder(async (folder) => {
    for (const [name, run] of FORMS.slice(0, 2))
      await assertAsReal(MODULE, name, exits(0, PRINTED), async () => {
        const fd = fs.openSync(`${folder}/log`, "w");
        const result = await run("sh", ["-c", PRINT], { stdio: ["ignore", fd, "ignore"] });
        fs.closeSync(fd);
        return [result, fs.readFileSync(`${folder}/log`, "utf8")];
      });
  }));

test("output reaches a descriptor that is closed at once, and under the overlay it stays in memory", () =>
  inFolder(async (folder) => {
    files.overlay();
    addCondition(MODULE, "spawn", [], exits(0, PRINTED));
    const fd = fs.openSync(`${folder}/log`, "w");
    const child = cp.spawn("tool", { stdio: ["ignore", fd, fd] });
    fs.closeSync(fd);
    await once(child, "close");
    assert.equal(fs.readFileSync(`${folder}/log`, "utf8"), PRINTED.stdout + PRINTED.stderr);
    assert.deepEqual(
      MockerState.real(() => fs.readdirSync(folder)),
      [],
    );
  }));

test("a forked child takes messages until it ends", async () => {
  addCondition(MODULE, "fork", [], exits(1));
  const child = cp.fork("no-such-file.js");
  assert.deepEqual(await calledBack((done) => child.send({ a: 1 }, done)), [null]);
  await Promise.all([once(child, "disconnect"), once(child, "close")]);
  assert.deepEqual([child.exitCode, child.connected], [1, false]);
});

test("exec has a child for any result, and an error of the user's carries the output", async () => {
  const error = Object.assign(new Error("Command failed"), { code: 2, stderr: "bad" });
  addCondition(MODULE, "exec", [], sequence({ stdout: "a", stderr: "" }, Promise.resolve("b"), fails(error)));
  const running = promisify(cp.exec)("tool");
  running.child.stdin.end("input");
  assert.deepEqual(await Promise.all([once(running.child.stdout, "data"), running]), [
    ["a"],
    { stdout: "a", stderr: "" },
  ]);
  assert.deepEqual(await calledBack((done) => cp.exec("tool", done).stdin.end()), [null, "b", ""]);
  assert.deepEqual(await calledBack((done) => cp.exec("tool", done)), [error, "", "bad"]);
  const failing = promisify(cp.exec)("tool");
  assert.equal(await rejectionOf(failing), error);
  assert.equal(failing.child.exitCode, 2);
});

test("exits refuses bad input, and a function that starts no program", () => {
  for (const args of [[], [-1], [256], [1.5], ["ENOENT"], [0, "text"], [0, { stdout: 1 }], [0, { out: "" }]])
    assert.throws(() => exits(...args), { code: "INVALID_ARGUMENT" });
  assert.match(thrownBy(() => exits("SIGKIL")).message, /Did you mean "SIGKILL"/);
  assert.throws(
    () => addCondition("node:fs", "readFileSync", [], exits(0)),
    /can't answer node:fs readFileSync/,
  );
  addCondition(MODULE, "spawn", [], exits(0));
  assert.throws(() => cp.spawn(1), { code: "ERR_INVALID_ARG_TYPE" });
  addCondition(MODULE, "exec", [], () => exits(0));
  assert.throws(() => cp.exec("tool", () => {}), /Give that returner to the condition itself/);
});

/** Runs each use of a runtime's own function for each ending, and for each program that can't start. */
async function assertEachAsReal(uses) {
  for (const [name, run] of uses) {
    for (const [line, result] of ENDINGS)
      await assertAsReal("globalThis", name, result, () => run("sh", ["-c", line]));
    for (const [code, file] of [
      ["ENOENT", "no-such-program"],
      ["ENOENT", "/no/such/program"],
      ["EACCES", "/etc/passwd"],
    ])
      await assertAsReal("globalThis", name, fails(code), () => run(file, []));
  }
}

testOn("deno")("Deno's commands end and fail as real ones do", async () => {
  const piped = { stdin: "piped", stdout: "piped", stderr: "null" };
  const use = async (child) => {
    await child.stdin.close();
    const seen = [child instanceof Deno.ChildProcess, await child.stdout.text(), await child.status];
    return [seen, await outcomeOf(() => child.stderr), await outcomeOf(() => child.kill())];
  };
  await assertEachAsReal([
    ["Deno.Command", (file, args) => new Deno.Command(file, { args }).output()],
    ["Deno.Command", (file, args) => new Deno.Command(file, { args }).outputSync()],
    ["Deno.Command", (file, args) => use(new Deno.Command(file, { args, ...piped }).spawn())],
    ["Deno.spawn", (file, args) => use(Deno.spawn(file, args, piped))],
    ["Deno.spawnAndWait", (file, args) => Deno.spawnAndWait(file, { args })],
    ["Deno.spawnAndWaitSync", (file, args) => Deno.spawnAndWaitSync(file, args)],
  ]);
  await assertAsReal("globalThis", "Deno.Command", exits(0), () => {
    const child = new Deno.Command("sleep", { args: ["60"] }).spawn();
    child.kill("SIGINT");
    return child.status;
  });
  await assertAsReal("globalThis", "Deno.Command", [exits(0), slow("1 minute")], () =>
    new Deno.Command("sleep", { args: ["60"], signal: AbortSignal.timeout(5) }).output(),
  );
  await assertAsReal("globalThis", "Deno.Command.prototype.output", exits(0, PRINTED), () =>
    new Deno.Command("sh", { args: ["-c", PRINT] }).output(),
  );
});

testOn("bun")("Bun's children end and fail as real ones do", async () => {
  const use = async (options) => {
    let onExit;
    const ended = new Promise((resolve) => (onExit = (_, ...how) => resolve(how)));
    const child = Bun.spawn({ stderr: "ignore", ...options, onExit });
    const seen = [await child.stdout.text(), child.stderr, await child.exited, await ended];
    return [seen, child.exitCode, child.signalCode, child.killed];
  };
  await assertEachAsReal([
    ["Bun.spawn", (file, args) => use({ cmd: [file, ...args] })],
    ["Bun.spawnSync", (file, args) => ({ ...Bun.spawnSync([file, ...args]), resourceUsage: null })],
  ]);
  const lasting = [exits(0), slow("1 minute")];
  await assertAsReal("globalThis", "Bun.spawn", lasting, () => use({ cmd: ["sleep", "60"], timeout: 5 }));
  await assertAsReal("globalThis", "Bun.spawn", lasting, () => {
    const child = Bun.spawn(["cat"], { stdin: "pipe" });
    const written = child.stdin.write("é");
    child.kill("SIGINT");
    return Promise.all([written, child.exited]);
  });
  await assertAsReal("globalThis", "Bun.spawn", lasting, () =>
    Bun.spawn(["true"], { signal: AbortSignal.abort() }),
  );
  await assertAsReal("globalThis", "Bun.spawnSync", lasting, () => ({
    ...Bun.spawnSync(["sleep", "60"], { timeout: 5 }),
    resourceUsage: null,
  }));
});

testOn("bun")("under the overlay, output to a Bun.file stays in memory", () =>
  inFolder(async (folder) => {
    files.overlay();
    addCondition("globalThis", "Bun.spawn", [], exits(0, { stdout: "a" }));
    await Bun.spawn(["tool"], { stdout: Bun.file(`${folder}/log`) }).exited;
    assert.equal(fs.readFileSync(`${folder}/log`, "utf8"), "a");
    assert.deepEqual(
      MockerState.real(() => fs.readdirSync(folder)),
      [],
    );
  }),
);
