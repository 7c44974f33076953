import type * as Jsonc from "jsonc-parser";
import { dependency } from "../../core/bypass.ts";
import { fs } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { readJsonc } from "../../runtimes/deno/import-map/deno-config.ts";

/** A file's new text. With none, it can't be changed safely, and `manual` says what to do. */
export interface Edit {
  file: string;
  before: string;
  after?: string;
  manual?: string;
}

/** Where the test command is kept, or is to be. */
interface Script {
  file: string;
  path: string[];
  command: string | undefined;
}

export type RunnerName = "node" | "deno" | "bun" | "vitest" | "mocha";

const firstOf = (...files: string[]): string | undefined => files.find((file) => fs.existsSync(file));
const textOf = (file: string): string => (fs.existsSync(file) ? fs.readFileSync(file, "utf8") : "");
const isSetUp = (text: string): boolean => /internal-mocker[/'"]|\.internal-mocker\/import_map/.test(text);

function scripts(): Script[] {
  const places = [
    ["package.json", "scripts"],
    [firstOf("deno.json", "deno.jsonc"), "tasks"],
  ] as const;
  return places.flatMap(([file, key]): Script[] => {
    if (!file || !fs.existsSync(file)) return [];
    const all = (readJsonc(file)[key] ?? {}) as Record<string, string | { command?: string } | undefined>;
    const scriptOf = (name: string): Script => {
      const script = all[name];
      if (typeof script === "object") return { file, path: [key, name, "command"], command: script.command };
      return { file, path: [key, name], command: script?.includes("no test specified") ? undefined : script };
    };
    const called = [...(scriptOf("test").command ?? "").matchAll(/\b(?:run|task|yarn|pnpm) ([\w:-]+)/g)].map(
      ([, name = ""]) => name,
    );
    return ["test", ...called.filter((name) => name in all)].map(scriptOf);
  });
}

/** Each runner's command, which our flag goes right after, and that flag. */
const COMMANDS: Record<RunnerName, [found: RegExp, command: string, flag?: string]> = {
  vitest: [/(?<![\w-])vitest\b/, "vitest run"],
  mocha: [/(?<![\w-])mocha(\.js)?(?=\s|$)/, "mocha", "--require internal-mocker/mocha"],
  // A preload, unlike an import map, leaves the project's own imports alone and reaches its dependencies.
  deno: [/\bdeno test\b/, "deno test", "--preload ./node_modules/internal-mocker/dist/register.js"],
  bun: [/\bbun test\b/, "bun test"],
  node: [/(?<![\w-])(node|tsx)(?=\s[^&|;]*--test\b)/, "node --test", "--import internal-mocker/register"],
};

export const RUNNERS: readonly RunnerName[] = Object.keys(COMMANDS) as RunnerName[];

export function detectRunners(): RunnerName[] {
  const all = scripts();
  if (all.length === 0)
    throw new MockerError(
      "INVALID_FILE",
      "package.json",
      "There is no package.json or deno.json here.",
      "Run this in the project's folder.",
    );
  const commands = all.map(({ command }) => command ?? "").join("\n");
  const named = RUNNERS.filter((name) => COMMANDS[name][0].test(commands));
  if (named.length > 0) return named;
  if (/\b(jest|ava|tap|jasmine)\b/.test(commands)) {
    throw new MockerError(
      "UNSUPPORTED",
      "init",
      "The test script names a runner that internal-mocker has no adapter for.",
      `It has: ${RUNNERS.join(", ")}.`,
    );
  }
  const manifest = fs.existsSync("package.json") ? readJsonc("package.json") : {};
  const packages = { ...(manifest.dependencies as object), ...(manifest.devDependencies as object) };
  const installed = (["vitest", "mocha"] as const).find((name) => name in packages);
  return [
    installed ??
      (firstOf("bun.lock", "bun.lockb", "bunfig.toml")
        ? "bun"
        : firstOf("deno.json", "deno.jsonc")
          ? "deno"
          : "node"),
  ];
}

function commandIn(text: string, path: string[]): string | undefined {
  const value = path.reduce(
    (at, key) => at?.[key],
    dependency<typeof Jsonc>("jsonc-parser").parse(text.replace(/^\uFEFF/, "")),
  );
  return typeof value === "string" && !value.includes("no test specified") ? value : undefined;
}

/** Changes one value, and keeps the comments, the indentation, the line ends and a byte-order mark. */
function withValue(text: string, path: string[], value: string): string {
  const { modify, applyEdits } = dependency<typeof Jsonc>("jsonc-parser");
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? "  ";
  const formattingOptions = {
    insertSpaces: indent[0] === " ",
    tabSize: indent[0] === " " ? indent.length : 4,
    eol: text.includes("\r\n") ? "\r\n" : "\n",
  };
  const body = text.replace(/^\uFEFF/, "");
  return (
    text.slice(0, text.length - body.length) +
    applyEdits(body, modify(body, path, value, { formattingOptions }))
  );
}

function scriptEdit(runner: RunnerName, read: (file: string) => string): Edit[] {
  const [found, fresh, flag] = COMMANDS[runner];
  const all = scripts();
  const script =
    all.find(({ command }) => found.test(command ?? "")) ?? (runner === "deno" ? all.at(-1) : all[0]);
  if (!script) return [];
  const { file, path } = script;
  const before = read(file);
  // Another runner's flag may have gone into the same command just now.
  const command = commandIn(before, path) ?? fresh;
  const isDone = !flag || command.includes(flag) || (runner === "deno" && isSetUp(command));
  if (script.command !== undefined && isDone) return [];
  if (!found.test(command))
    return [{ file, before, manual: `Add ${flag} to the command that runs ${runner}.` }];
  if (before.includes("\0")) return [{ file, before, manual: "Save it as UTF-8, and run this again." }];
  return [
    { file, before, after: withValue(before, path, flag ? command.replace(found, `$& ${flag}`) : command) },
  ];
}

function vitestEdit(): Edit[] {
  const names = ["vitest", "vite"].flatMap((name) =>
    ["ts", "mts", "js", "mjs", "cts", "cjs"].map((extension) => `${name}.config.${extension}`),
  );
  const file = firstOf(...names) ?? "vitest.config.mjs";
  const before = textOf(file);
  const entry = '"internal-mocker/vitest"';
  if (before.includes("internal-mocker/vitest")) return [];
  if (before === "")
    return [{ file, before, after: `export default { test: { setupFiles: [${entry}] } };\n` }];
  const forms: [RegExp, string][] = before.includes("setupFiles")
    ? [
        [/^[^/\n]*\bsetupFiles:\s*\[/gm, `$&${entry}, `],
        [/^([^/\n]*\bsetupFiles:\s*)("[^"]*"|'[^']*')/gm, `$1[${entry}, $2]`],
      ]
    : [[/^[^/\n]*\btest:\s*\{/gm, `$& setupFiles: [${entry}],`]];
  // Only where there is exactly one place that it could go.
  const form = forms.find(([pattern]) => before.match(pattern)?.length === 1);
  return [
    form
      ? { file, before, after: before.replace(...form) }
      : { file, before, manual: `Add ${entry} at the start of test.setupFiles.` },
  ];
}

function bunEdit(): Edit[] {
  const file = "bunfig.toml";
  const before = textOf(file);
  const entry = '"internal-mocker/register"';
  if (before.includes("internal-mocker/register") || scripts().some(({ command }) => isSetUp(command ?? "")))
    return [];
  const end = before.includes("\r\n") ? "\r\n" : "\n";
  const section = /^\uFEFF?\[test\][^\r\n]*(?:\r?\n(?!\[)[^\r\n]*)*/m.exec(before)?.[0];
  if (/^\s*test\s*[.=]/m.test(before))
    return [{ file, before, manual: `Add ${entry} at the start of test.preload.` }];
  if (!section)
    return [
      { file, before, after: `${before}${before === "" ? "" : end}[test]${end}preload = [${entry}]${end}` },
    ];
  const changed = /^\s*preload\s*=/m.test(section)
    ? section.replace(
        /^(\s*preload\s*=\s*)(?:\[|("[^"]*"|'[^']*'))/m,
        (_, key, one) => `${key}[${entry}, ${one ? `${one}]` : ""}`,
      )
    : section.replace(/[^\r\n]*/, `$&${end}preload = [${entry}]`);
  return [{ file, before, after: before.replace(section, () => changed) }];
}

/** What it takes to set these runners up; nothing for one that is set up already. */
export function editsFor(runners: readonly RunnerName[]): Edit[] {
  const edits: Edit[] = [];
  const read = (file: string): string => edits.findLast((edit) => edit.file === file)?.after ?? textOf(file);
  for (const runner of runners) {
    for (const edit of [
      ...scriptEdit(runner, read),
      ...(runner === "vitest" ? vitestEdit() : runner === "bun" ? bunEdit() : []),
    ])
      edits.push(edit);
  }
  return edits;
}
