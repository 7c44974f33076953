import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import fc from "fast-check";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { seeded } from "../../../support/checks.js";
import { isLimited } from "../../../support/limits.js";
import { inFolder } from "../../../support/project.js";

const START = { a: "first", b: { a: "inner", c: {} } };

const name = fc.constantFrom("a", "b", "c", "d");
const file = fc.oneof(
  { weight: 3, arbitrary: name },
  { weight: 3, arbitrary: fc.tuple(name, name).map((steps) => steps.join("/")) },
  fc.constantFrom("b/c/a", "b/c/d"),
);
const at = file.map((relative) => ({ relative }));
const text = fc.constantFrom("", "x", "longer text é");
const call = (method, ...args) =>
  fc.tuple(fc.constant(method), ...args.map((arg) => (arg instanceof fc.Arbitrary ? arg : fc.constant(arg))));
const operation = fc.oneof(
  call("writeFile", at, text, fc.constantFrom({}, { flag: "wx" }, { flag: "r+" }, { mode: 0o640 })),
  call("appendFile", at, text),
  call("readFile", at, "utf8"),
  call("truncate", at, fc.nat(8)),
  call("mkdir", at),
  call("readdir", at),
  call("stat", at),
  call("lstat", at),
  call("access", at),
  call("unlink", at),
  call("rmdir", at),
  call("rename", at, at),
  call("link", at, at),
  call("symlink", fc.oneof(name, at), at),
  call("readlink", at),
  call("chmod", at, fc.constantFrom(0o700, 0o755)),
  call("descriptor", at, fc.constantFrom("r", "r+", "w", "w+", "a", "ax"), fc.option(fc.nat(6))),
);

function tryDescriptor(target, flags, position) {
  const fd = fs.openSync(target, flags);
  const attempt = (fn) => {
    try {
      return fn();
    } catch (error) {
      return error.code;
    }
  };
  const bytes = Buffer.alloc(4);
  const results = [
    attempt(() => fs.writeSync(fd, Buffer.from("12"), 0, 2, flags.includes("a") ? null : position)),
    attempt(() => fs.readSync(fd, bytes, 0, 4, null)),
    `${bytes}`,
  ];
  fs.closeSync(fd);
  return results;
}

const FORMS = [
  (method, args) => fs[`${method}Sync`](...args),
  (method, args) => promisify(fs[method])(...args),
  (method, args) => fs.promises[method](...args),
];

function describe(result) {
  if (result instanceof fs.Stats)
    return result.isFile()
      ? [result.size, result.mode, result.nlink]
      : [result.isDirectory(), result.isDirectory() && result.mode];
  return Array.isArray(result) ? result.toSorted() : (result ?? undefined);
}

/** Where Deno's own functions don't do what the system's do. */
function deviates(method, target, flags, options) {
  // It doesn't follow a link.
  if (method === "access") return true;
  // These set the mode of a file that exists.
  if (method === "appendFile" || options?.mode) return true;
  // An empty write, which is how a read-only descriptor is told, never reaches the system.
  if (method === "descriptor") return flags === "r";
  return method === "unlink" && fs.existsSync(target) && fs.lstatSync(target).isDirectory();
}

/** Each outcome, and then the whole tree, with the folder's own name taken out. */
async function play(root, operations, formOf) {
  const outcomes = [];
  for (const [index, [method, ...given]] of operations.entries()) {
    const args = given.map((arg) => (arg?.relative ? path.join(root, arg.relative) : arg));
    if (isLimited("posixErrors") && deviates(method, ...args)) continue;
    const run = async () => (method === "descriptor" ? tryDescriptor(...args) : formOf(index)(method, args));
    outcomes.push([method, await run().then(describe, (error) => error.code)]);
  }
  return JSON.parse(JSON.stringify([outcomes, files.snapshot(root)]).replaceAll(root, ""));
}

function write(root, tree) {
  fs.mkdirSync(root);
  for (const [name, node] of Object.entries(tree)) {
    if (typeof node === "string") fs.writeFileSync(path.join(root, name), node);
    else write(path.join(root, name), node);
  }
}

test("random operations give the results and error codes of a real folder, mounted and under an overlay", () =>
  inFolder(async (root) => {
    write(`${root}/overlaid`, START);
    const property = fc.asyncProperty(
      fc.array(operation, { maxLength: 20, size: "max" }),
      async (operations) => {
        fs.rmSync(`${root}/real`, { recursive: true, force: true });
        write(`${root}/real`, START);
        const real = await play(`${root}/real`, operations, () => FORMS[0]);
        const setUps = {
          mounted: () => files.mount({ [`${root}/mounted`]: START }),
          overlaid: files.overlay,
        };
        for (const [folder, setUp] of Object.entries(setUps)) {
          await MockerState.scope(async () => {
            setUp();
            assert.deepEqual(await play(`${root}/${folder}`, operations, (index) => FORMS[index % 3]), real);
          });
        }
      },
    );
    await fc.assert(property, seeded(Number(process.env.TEST_RUNS ?? 120)));
    assert.deepEqual(
      [fs.readdirSync(root).sort(), files.snapshot(`${root}/overlaid`)],
      [["overlaid", "real"], START],
    );
  }));
