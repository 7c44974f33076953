import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { assertPassed, HEAD } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { filesOf, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { testOn, testUnlessLimited } from "../../support/skips.js";

const TYPESCRIPT = {
  "subject.ts": `import { readFileSync } from "node:fs";
interface Options {
  file: string;
}
export function read(options: Options): string {
  return readFileSync(options.file, "utf8").trim();
}`,
  "lazy.ts": "export const lazy: number = 1;",
  "a.test.ts": fixture("runtimes/toolchain/typed.ts"),
};

for (const order of [
  ["tsx", "internal-mocker/register"],
  ["internal-mocker/register", "tsx"],
]) {
  testUnlessLimited("tsx")(`it works with ${order.join(" before ")}, and traces show source positions`, () =>
    inProject(TYPESCRIPT, ({ run }) =>
      assertPassed(run([...order.flatMap((name) => ["--import", name]), "--test", "a.test.ts"])),
    ),
  );
}

testUnlessLimited("typeStripping")(
  "it works with the runtime's own TypeScript, and traces show source positions",
  () => inProject(TYPESCRIPT, ({ run }) => assertPassed(run([...runtime.test(), "./a.test.ts"]))),
);

testOn("deno")("each preload works with any permissions", () =>
  inProject(
    {
      "a.test.js": `${HEAD} import { hostname } from "node:os";
          test("mocked", () => {
            MockerState.addCondition("node:os", "hostname", [], "mocked");
            assert.equal(hostname(), "mocked");
          });`,
    },
    ({ run }) => {
      const dist = "./node_modules/internal-mocker/dist";
      for (const permissions of [[], ["-R"], ["-W"], ["-RW"]])
        for (const file of ["register.js", "deno-register.js"])
          assertPassed(run(["test", "--no-check", ...permissions, "--preload", `${dist}/${file}`]));
    },
  ),
);

const HOOKED = "node_modules/internal-mocker/dist/stubs/hooked";

testOn("deno")("each stub that the package ships for the preload is one that this Deno uses", () =>
  inProject(
    {
      "main.js": `import { registerHooks } from "node:module"; import { WHOLE_MODULES } from "./${HOOKED}/../../lib/interception.js";
          registerHooks({ resolve(specifier, context, next) {
            const resolved = next(specifier, context);
            if (context.parentURL === import.meta.url) console.log(resolved.url.split("/").at(-1));
            return resolved;
          } });
          for (const name of [...WHOLE_MODULES, "node:process", "node:console", "node:worker_threads", "node:test"])
            await import(name);`,
    },
    ({ root, run }) =>
      assert.deepEqual(
        run([...runtime.run(), "main.js"])
          .output.trim()
          .split("\n")
          .sort(),
        fs.readdirSync(`${root}/${HOOKED}`).sort(),
      ),
  ),
);

testOn("deno")("a shipped stub that lacks a function, is gone or may not be read is done without", () =>
  inProject(
    {
      "a.test.js": fixture("runtimes/toolchain/shipped-stub.js"),
    },
    ({ root, run, read, write }) => {
      const file = `${HOOKED}/node-os.js`;
      const preload = "--preload=./node_modules/internal-mocker/dist/deno-register.js";
      for (const flags of [[], ["-R"], ["-R", `--deny-read=${HOOKED}`]])
        assertPassed(run(["test", "--no-check", ...flags, preload]));
      write(file, read(file).replaceAll('"hostname"', '"other"'));
      assertPassed(run(runtime.test()));
      fs.rmSync(`${root}/${file}`);
      assertPassed(run(runtime.test()));
    },
  ),
);

testOn("bun")("register works from a bundle", () =>
  inProject(
    {
      "empty.js": "",
      "bundled.js": `import "internal-mocker/register"; console.log(Symbol.for("internal-mocker") in globalThis);`,
    },
    ({ run }) => {
      assert.equal(run(["build", "bundled.js", "--target=bun", "--outdir=out"]).status, 0);
      assert.equal(run(["--preload", "./out/bundled.js", "empty.js"]).output, "true\n");
    },
  ),
);

test("coverage is reported for the subject while every read is faked, and not for stubs", () =>
  inProject(
    {
      "subject.js":
        'import { readFileSync } from "node:fs";\nexport const read = () => readFileSync("/x", "utf8");\n',
      "a.test.js": `${HEAD} import { read } from "./subject.js";
        new Mocker().load([{ module: "node:fs", name: "readFileSync", result: "mocked", forms: "all" }]);
        test("covered", () => assert.equal(read(), "mocked"));`,
    },
    ({ run }) => {
      const output = assertPassed(run([...runtime.test(), ...runtime.coverage]));
      assert.match(output, /subject\.js\s*\|\s*100/);
      assert.doesNotMatch(output, /internal-mocker[:,]/);
      assert.doesNotMatch(output, /a\.test\.js\s*\|.*\|\s*\d\d\.\d/);
    },
  ));

test("the example service passes from the packed package, under the README's command", () =>
  inProject(filesOf("examples/signup-service"), ({ run }) => {
    const output = assertPassed(run([...runtime.oneFlag, ...runtime.allow("env")]));
    assert.match(output, /resolveMx\(example\.test\) -> ETIMEOUT/);
    assert.match(output, /randomBytes\(4\) -> .*\[signup\.js:\d+\]/);
  }));
