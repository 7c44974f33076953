import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertPassed, HEAD } from "../../support/checks.js";
import { checkout, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf } from "../../support/shares.js";
import { testOn } from "../../support/skips.js";

const MOCKS_HOSTNAME = `${HEAD} import { hostname } from "node:os";
  test("mocks", () => { MockerState.addCondition("node:os", "hostname", [], "ci"); assert.equal(hostname(), "ci"); });`;

test("a mocked package can be loaded with import()", () =>
  inProject(
    {
      "a.test.js": `${HEAD} test("late", async () => {
        MockerState.addCondition("nanoid", "nanoid", [], "fake");
        assert.equal((await import("nanoid")).nanoid(), "fake");
      });`,
    },
    ({ run }) => assertPassed(run(runtime.test())),
  ));

test("a run writes nothing into the installed package", () =>
  inProject({ "a.test.js": MOCKS_HOSTNAME }, ({ root, run }) => {
    const list = () =>
      fs.readdirSync(path.join(root, "node_modules/internal-mocker/dist"), { recursive: true }).sort();
    const before = list();
    assertPassed(run(runtime.test()));
    assert.deepEqual(list(), before);
  }));

// A pattern that is quadratic in any of these would take many minutes, and the run would be cut off.
test("a source file with a huge word, blank stretch or list loads", () => {
  const size = 2 ** 21;
  const built = [
    'import { existsSync } from "node:fs";',
    "\n".repeat(size),
    "export const exists = existsSync;",
    `// ${",a<".repeat(size / 4)}`,
    `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify({ version: 3, sources: [], mappings: "", x: "a".repeat(size) }))}`,
  ].join("\n");
  return inProject({ "built.js": built, "a.test.js": `import "./built.js"; ${MOCKS_HOSTNAME}` }, ({ run }) =>
    assertPassed(run(runtime.test())),
  );
});

test("a runtime that is too old gets an error that names the version that it needs", () => {
  const [pretend, needed] = {
    node: [
      'Object.defineProperty(process.versions, "node", { value: "22.11.0" })',
      /Node 22\.12 or later\. This is Node 22\.11\.0/,
    ],
    deno: [
      'Object.defineProperty(Deno, "version", { value: { deno: "2.5.6" } })',
      /Deno 2\.9 or later\. This is Deno 2\.5\.6/,
    ],
    bun: [
      'Object.defineProperty(process.versions, "bun", { value: "1.3.0" })',
      /Bun 1\.5 or later\. This is Bun 1\.3\.0/,
    ],
  }[runtime.family];
  return inProject({ "main.js": `${pretend}; await import("internal-mocker/register");` }, ({ run }) => {
    const { status, output } = run([...runtime.bareRun, "main.js"]);
    assert.notEqual(status, 0);
    assert.match(output, needed);
  });
});

test("a second copy of the package works with the first, and another version is an error", () =>
  inProject({}, ({ root, run, write }) => {
    fs.cpSync(path.join(root, "node_modules/internal-mocker/dist"), path.join(root, "copy/dist"), {
      recursive: true,
    });
    write("a.test.js", MOCKS_HOSTNAME.replace('"internal-mocker"', '"./copy/dist/index.js"'));
    assertPassed(run([...runtime.test(), "./a.test.js"]));

    const first = "copy/dist/lib/interception.js";
    write(first, fs.readFileSync(path.join(root, first), "utf8").replace(/VERSION = \d+/, "VERSION = 1000"));
    const { status, output } = run([...runtime.test(), "./a.test.js"]);
    assert.notEqual(status, 0);
    assert.match(output, /Two versions of internal-mocker .*node_modules.internal-mocker.*, and then .*copy/);
  }));

test("a release whose shared record had no version is an error, whichever loads first", () =>
  inProject(
    {
      "before.js":
        'globalThis[Symbol.for("internal-mocker")] = Object.create(null); await import("internal-mocker");',
      "after.js": 'import "internal-mocker"; globalThis[Symbol.for("internal-mocker")].builtin ??= 1;',
    },
    ({ run }) => {
      for (const file of ["before.js", "after.js"])
        assert.match(
          run([...runtime.bareRun, file]).output,
          /Two versions of internal-mocker .*an older one/,
        );
    },
  ));

testOn("deno")("children inherit from a checkout, through its deno.json", () =>
  inProject(
    {
      "deno.json": JSON.stringify({ links: [checkout] }),
      "package.json": "{}",
      "child.js": "console.log(String(Date.now()));",
      "a.test.js": `import assert from "node:assert/strict";
        import { children } from "internal-mocker/children"; import { clock } from "internal-mocker/clock";
        Deno.test("child", () => {
          clock.freeze(5); children.inherit();
          const { stdout, stderr } = new Deno.Command(Deno.execPath(), { args: ["run", "-A", "child.js"] }).outputSync();
          assert.equal(new TextDecoder().decode(stdout), "5\\n", new TextDecoder().decode(stderr));
        });`,
    },
    ({ root, run }) => {
      fs.rmSync(path.join(root, "node_modules"), { recursive: true });
      assertPassed(run([...runtime.ownPreload(path.join(checkout, "src/register.ts")), "a.test.js"]));
    },
  ),
);

(runtime.family === "node" ? matrixShareOf(24) : testOn("node"))(
  "on Vitest 5, the root's plugin reaches a project that extends it",
  () =>
    inProject(
      {
        "vitest.config.js": `import { internalMocker } from "internal-mocker/vite";
        export default { plugins: [internalMocker()], resolve: { alias: { "~": "/src" } }, test: { projects: [{ extends: true, test: { name: "unit" } }] } };`,
        "src/mailer.js": 'export const send = () => "real";',
        "a.test.js": `import { expect, test } from "vitest"; import { MockerState } from "internal-mocker"; import { send } from "~/mailer.js";
        test("mocks", () => { MockerState.addCondition("~/mailer.js", "send", [], "fake"); expect(send()).toBe("fake"); });`,
      },
      ({ run }) => assertPassed(run(["node_modules/vitest/vitest.mjs", "run"])),
      ["vitest"],
    ),
);

(runtime.family === "node" ? matrixShareOf(24) : testOn("node"))(
  "a CommonJS configuration can require the plugin",
  () =>
    inProject(
      {
        "vitest.config.cjs": `module.exports = { plugins: [require("internal-mocker/vitest").internalMocker()] };`,
        "a.test.js": `import { hostname } from "node:os"; import { expect, test } from "vitest"; import { mock } from "internal-mocker";
        test("mocks", () => { mock(hostname).mockReturnValue("fake"); expect(hostname()).toBe("fake"); });`,
      },
      ({ run }) => assertPassed(run(["node_modules/vitest/vitest.mjs", "run"])),
      ["vitest"],
    ),
);
