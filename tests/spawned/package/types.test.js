import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { fixture } from "../../support/fixtures.js";
import { checkout, inProject } from "../../support/project.js";
import { families, runtime } from "../../support/runtimes.js";

const [node] = families;
const consumer = fixture("consumer.ts");

/** Deno has a checker of its own, which must also get through the import map. */
function check(run, file) {
  if (runtime.family === "deno") return run(["check", ...runtime.oneFlag.slice(1), file]);
  const flags = "--noEmit --strict --module nodenext --target esnext --lib esnext".split(" ");
  return run([path.join(checkout, "node_modules/typescript/bin/tsc"), ...flags, file], { on: node });
}

test("types follow from the module and the name, with only Node's type package installed", () =>
  inProject({ "consumer.ts": consumer }, ({ run }) => {
    const { status, output } = check(run, "consumer.ts");
    assert.equal(status, 0, output);
  }));

test("user code is still checked against the real types of the built-ins", () =>
  inProject(
    {
      "wrong.ts":
        'import "internal-mocker"; import fs, { existsSync } from "node:fs"; export const n: number = existsSync("a"); fs.sep;',
    },
    ({ run }) => {
      const { output } = check(run, "wrong.ts");
      assert.match(output, /Type 'boolean' is not assignable to type 'number'/);
      assert.match(output, /Property 'sep' does not exist/);
    },
  ));

test("a module that is added to the Modules interface is typed", () =>
  inProject(
    {
      "typed.ts": `import { MockerState } from "internal-mocker";
        declare module "internal-mocker" { interface Modules { mailer: { send(to: string): number } } }
        MockerState.addCondition("mailer", "send", ["a"], 1);
        // @ts-expect-error
        MockerState.addCondition("mailer", "send", ["a"], "one");`,
    },
    ({ run }) => {
      const { status, output } = check(run, "typed.ts");
      assert.equal(status, 0, output);
    },
  ));

test("ModuleOf types a file's conditions, spies and values", () =>
  inProject(
    {
      "mailer.ts":
        "export const LIMIT = 10; export const send = async (to: string): Promise<number> => to.length;",
      "typed.ts": fixture("package/types/module-of.ts"),
    },
    ({ run }) => {
      const { status, output } = check(run, "typed.ts");
      assert.equal(status, 0, output);
    },
  ));

test("a handle has the types of its function", () =>
  inProject({ "typed.ts": fixture("package/types/mock.ts") }, ({ run }) => {
    const { status, output } = check(run, "typed.ts");
    assert.equal(status, 0, output);
  }));
