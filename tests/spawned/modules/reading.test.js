import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passes } from "../../support/checks.js";
import { fixture, lineOf } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixTest } from "../../support/skips.js";

const [nodeTest] = runners;
const warningsIn = (output) => output.match(/internal-mocker: .*/g) ?? [];
const SEND = 'export const send = () => "real";';

test("TypeScript, JSX and decorators hide no export, and a scope hides a name", () =>
  inProject(
    {
      "tsconfig.json": '{ "compilerOptions": { "experimentalDecorators": true, "jsx": "react" } }',
      "view.tsx": `interface Props { render: <T>(item: T) => string } const id = <const T,>(x: T) => x;
        const view = () => <p title="'">it's {id(1)}</p>; ${SEND} export default "main"; export type { Props };`,
      "half.ts": `const half = (n?: number) => Math.round(n! / 2), marked = (..._: unknown[]) => {};
        class Job { constructor(@marked private id = <number>1) {} }
        export function send(): string; export function send() { return "real"; }
        export namespace Sizes { export const LIMIT = 0; } export const LIMIT = 1 satisfies number;
        export class Pool { kind = "real"; }`,
      "user.ts": `import main, { send } from "./view.tsx"; import * as half from "./half.ts"; import { Pool } from "./half.ts";
        export const all = () => [send(), half.send(), half.LIMIT, main];
        export class Mine extends Pool {} export const wrap = (Pool: unknown) => [Pool];`,
      "a.test.js": fixture("modules/reading/dialects.js", { runner: nodeTest }),
    },
    ({ run }) => {
      const output = assertPassed(run(runtime.test(runtime.family === "node" ? ["tsx"] : [])));
      assert.deepEqual(warningsIn(output), []);
    },
  ));

test("each file that read a constant as it loaded is named once for a line, and no other is", async () => {
  const sources = {
    keepsKeyed: 'export const most = limits["LIMIT"] + 1;',
    keepsValues: "export const all = Object.values(limits);",
    keepsAlias: "const same = limits ?? {}; export const most = [same?.LIMIT];",
    keepsBranch: "export let most; if (Math.PI) most = [LIMIT];",
    keepsCalled: "export const most = (() => LIMIT)();",
    keepsMapped: "export const all = [1].map((n) => n * LIMIT);",
    keepsStatic: "class Pool { static make() { return LIMIT; } } export const most = Pool.make();",
    keepsMethod:
      "class Pool { constructor() { this.reset(); } reset() { this.most = LIMIT; } } export const pool = new Pool();",
    keepsInstance:
      "class Pool { most() { return LIMIT; } } const pool = new Pool(); export const most = pool.most();",
    keepsGetter: "const pool = { get most() { return LIMIT; } }; export const most = pool.most;",
    keepsCallback: "const once = (step) => step(); export const most = once(() => LIMIT);",
    keepsOtherFiles: 'import { Pool } from "./readsWhenMade.js"; export const pool = new Pool();',
    readsWhenMade: "export class Pool { most = LIMIT; }",
    readsInMethod: "class Pool { most() { return LIMIT; } } export const pool = new Pool();",
    readsInCallback: "const later = (step) => () => step(); export const most = later(() => LIMIT);",
    readsLater: "export const most = () => limits.LIMIT + LIMIT, names = Object.keys(limits);",
    readsOther: "export const size = limits.SIZE + 1, most = ((LIMIT) => LIMIT)(1);",
    readsAsProgram: "if (import.meta.main) console.log(LIMIT);",
  };
  const names = Object.keys(sources);
  const imports = 'import * as limits from "./limits.js"; import { LIMIT } from "./limits.js";';
  const suite = fixture("modules/reading/constants.js", { runner: nodeTest });
  const output = await passes({
    ...Object.fromEntries(names.map((name) => [`${name}.js`, imports + sources[name]])),
    "limits.js": "export const LIMIT = 1, SIZE = 1;",
    "list.js": `import "./keepsOtherFiles.js"; export const importers = ${JSON.stringify(names)}.map((name) => "./" + name + ".js");`,
    "a.test.js": suite,
  });
  const place = `from a.test.js:${lineOf(suite, "modules.override")}:`;
  assert.deepEqual(
    warningsIn(output)
      .map((text) => text.includes(place) && /(\w+)\.js/.exec(text)[1])
      .sort(),
    names.filter((name) => name.startsWith("keeps")).sort(),
    output,
  );
});

test("a constant that require has copied is an error, however that was written", () =>
  passes({
    "limits.cjs": "module.exports = { KEYED: 1, LATER: 1, TRIED: 1, RENAMED: 1, LIVE: 1 };",
    "user.cjs": `const KEYED = require("./limits.cjs")["KEYED"], limits = require("./limits.cjs"), key = "LATER";
      let LATER, TRIED; LATER = limits[key]; try { ({ TRIED } = require("./limits.cjs")); } catch {}
      const { RENAMED: other = 0 } = limits; exports.live = () => { const { LIVE } = limits; return LIVE; };`,
    "a.test.js": fixture("modules/reading/copies.js"),
  }));

const MISSED = {
  "node_modules/client/package.json": '{ "name": "client" }',
  "node_modules/client/index.js":
    "class Client {} exports.Client = Client; exports.Old = Client; exports.S3 = class extends Client {}; exports.Idle = class extends Client {}; exports.v2 = { Client };",
  "lib.js": `${SEND} export const client = { open() {} }; export class Passed {}`,
  "index.js": 'export * from "./lib.js";',
  "unused.js": SEND,
  "lazy.js": SEND,
  "machine.js": `import os from "node:os";
    export const describe = () => os.release(); export function report(isOn) { if (!isOn) return; os.type(); }`,
  "subject.js": `import os from "node:os"; import { Old, S3, v2 } from "client"; import { describe, report } from "./machine.js";
    export const MACHINE = describe(), ARCH = process.env.ARCH ?? os.arch(); report(false);
    import { client, Passed, send } from "./lib.js";
    export const HOME = os.homedir() + "/.app", START = Date.now(); client.open(os.tmpdir());
    export const later = () => [os.hostname(), new Old(), new S3(), new v2.Client(), send(), [Passed], import("./lazy.js")];`,
};

for (const runner of runners)
  (runner.kind ? matrixTest : test)(`${runner.name}: each miss is told once, with its line`, async () => {
    const suite = fixture("modules/reading/misses.js", { runner });
    const output = assertPassed(await runUnder(runner, { ...MISSED, "a.test.js": suite }));
    const expected = [
      ['"homedir"', /subject.js called it as it loaded/],
      ['"tmpdir"', /subject.js called it as it loaded/],
      ['"client.open"', /subject.js called it as it loaded/],
      ['"Date.now"', /subject.js called it as it loaded/],
      ['"Client"', /"Old", which is its second name.* "S3", which is its subclass(?!.*Idle).* "v2.Client"/],
      ['"release"', /subject.js called it as it loaded, through another file's function/],
      ['"arch"', /subject.js can call it in a branch as it loads/],
      ['("./index.js"', /subject.js gets it from .\/lib.js, which defines it/],
      ['Condition("./unused.js"', /unused.js never loaded/],
      ['override("./unused.js"', /unused.js never loaded/],
    ];
    const warnings = warningsIn(output);
    for (const [line, pattern] of expected)
      assert.match(
        warnings.find((text) => text.includes(`a.test.js:${lineOf(suite, line)}:`)) ?? output,
        pattern,
      );
    assert.equal(warnings.length, expected.length, output);
  });

test("a changed file is read again, and a huge one is said to be unknown", async () => {
  const output = await passes({
    "edited.js": "export const FIRST = 0;",
    "huge.js": `${SEND} export const LIMIT = 1; /* ${"-".repeat(4_000_000)} */`,
    "a.test.js": fixture("modules/reading/changes.js"),
  });
  assert.match(output, /huge.js is too large to be parsed/);
});
