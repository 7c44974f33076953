// Measures this library and its peers: npm run bench -- [--on node24,bun] [--turns 25] [part of a title ...]
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { GROUPS, programs } from "../bench/cases.js";
import { RUNNERS } from "../bench/mocking-suite.js";
import { checkout, inFolder, packed } from "../tests/support/project.js";
import { runtimes } from "../tests/support/runtimes.js";
import { installPacked } from "./pack.ts";

type Runtime = (typeof runtimes)[number];
type Row = {
  label: string;
  registered?: boolean;
  args: string[];
  isWhole?: boolean;
  isSuite?: boolean;
  /** Where it runs, below the root. */
  folder?: string;
  /** In place of the runtime's usual ones. */
  flags?: string[];
};
type Result = { value: number; bytes?: number };

const RUNS = 5;
/** A peer that takes longer for one run is given up on. */
const PATIENCE_SECONDS = 15;

const { values, positionals } = parseArgs({
  options: {
    on: { type: "string", default: "node20,node24,deno,bun" },
    turns: { type: "string", default: "1" },
  },
  allowPositionals: true,
});
const leastTurns = Number(values.turns);
if (!Number.isInteger(leastTurns) || leastTurns < 1)
  throw new Error(`--turns takes a whole number above 0, not ${JSON.stringify(values.turns)}.`);
const chosen: Runtime[] = runtimes.filter(({ name }) => values.on.split(",").includes(name));
const groups = GROUPS.filter(
  ({ title }) => positionals.length === 0 || positionals.some((part) => title.includes(part)),
);

const median = (list: number[]): number => list.toSorted((a, b) => a - b)[list.length >> 1];
const round = (value: number): string =>
  String(value >= 100 ? Math.round(value) : Number(value.toPrecision(value >= 10 ? 3 : 2)));

function prepare(root: string): void {
  const files = { ...programs(), "package.json": '{ "type": "module" }' };
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), text);
  }
  cpSync(path.join(checkout, "bench/work.js"), path.join(root, "work.js"));
  cpSync(packed, path.join(root, "node_modules/internal-mocker"), { recursive: true });
  const peers = path.join(checkout, "bench/node_modules");
  for (const name of readdirSync(peers))
    symlinkSync(path.join(peers, name), path.join(root, "node_modules", name));
  for (const name of RUNNERS)
    symlinkSync(path.join(checkout, "tests/node_modules", name), path.join(root, "node_modules", name));
}

/** One run in a process of its own. Text says why a peer has no result. */
function runOnce(root: string, runtime: Runtime, row: Row): Result | string {
  const [bare, withFlag] = row.isSuite
    ? [runtime.bareTest, runtime.test()]
    : [runtime.bareRun, runtime.run()];
  // Deno's preload is named by its path.
  const flags = (row.flags ?? (row.registered ? withFlag : bare)).map((flag) =>
    flag.replace(/^\.(?=\/node_modules)/, root),
  );
  // A variable such as NODE_EXTRA_CA_CERTS slows every start, which would flatter the ratios.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(NODE|BUN|DENO|SSL)_/.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    DENO_DIR: path.join(root, ".deno"),
    DENO_NO_UPDATE_CHECK: "1",
  };
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(
    runtime.binary,
    [...(row.isWhole ? flags : runtime.withGc(flags)), ...row.args],
    {
      cwd: path.join(root, row.folder ?? ""),
      env,
      encoding: "utf8",
      timeout: row.registered || row.isSuite ? undefined : PATIENCE_SECONDS * 1000,
    },
  );
  if (status === 0) return row.isWhole ? { value: performance.now() - start } : JSON.parse(stdout);
  if (row.registered || row.flags) throw new Error(stdout + stderr);
  return (error as NodeJS.ErrnoException)?.code === "ETIMEDOUT"
    ? `over ${PATIENCE_SECONDS} s`
    : "doesn't run";
}

/** Compares each run with the one of the same turn, since the machine's pace drifts. */
function ratioOf(results: Result[], base: Result[]): number {
  return median(results.map(({ value }, turn) => value / base[turn].value));
}

/** The cells of one runtime's column. The rows take turns, so that a busy spell of the machine hits all alike. */
function column(
  root: string,
  runtime: Runtime,
  { rows, runs = RUNS, unit, family }: { rows: Row[]; runs?: number; unit: string; family?: string },
): string[] {
  if (family && family !== runtime.family) return rows.map(() => "");
  const results: Result[][] = rows.map(() => []);
  const failures = new Map<number, string>();
  for (let run = 0; run < Math.max(runs, leastTurns); run++) {
    for (const [index, row] of rows.entries()) {
      const result = failures.get(index) ?? runOnce(root, runtime, row);
      if (typeof result === "string") failures.set(index, result);
      else results[index].push(result);
    }
  }
  const medians = results.map((list, index) =>
    failures.has(index)
      ? undefined
      : { value: median(list.map(({ value }) => value)), bytes: median(list.map(({ bytes = 0 }) => bytes)) },
  );
  return medians.map((result, index) => {
    if (!result) return failures.get(index) as string;
    const ratio = index > 0 && medians[0] ? ` (${ratioOf(results[index], results[0]).toFixed(2)}×)` : "";
    return `${round(result.value)} ${unit}${ratio}${result.bytes > 0 ? `, ${Math.round(result.bytes)} B` : ""}`;
  });
}

await installPacked();
await inFolder((root: string) => {
  prepare(root);
  console.log(`${cpus().length} cores of ${cpus()[0].model.trim()}\n`);
  console.log(`| | ${chosen.map(({ name }) => name).join(" | ")} |\n|---|${"---|".repeat(chosen.length)}`);
  for (const group of groups) {
    const columns = chosen.map((runtime) => column(root, runtime, group));
    console.log(`| **${group.title}** |${" |".repeat(chosen.length)}`);
    for (const [index, { label }] of group.rows.entries())
      console.log(`| ${label} | ${columns.map((cells) => cells[index]).join(" | ")} |`);
  }
});
