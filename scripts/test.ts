// Runs the one suite on every runtime: npm test -- [--on node24,bun] [--seed 7] [part of a path ...]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { checkout, inFolder } from "../tests/support/project.js";
import { runtimes } from "../tests/support/runtimes.js";
import { installPacked } from "./pack.ts";

type Runtime = (typeof runtimes)[number];

const { values, positionals } = parseArgs({
  options: { on: { type: "string" }, seed: { type: "string", default: "1" }, verbose: { type: "boolean" } },
  allowPositionals: true,
});
const cwd: string = path.join(checkout, "tests");
const files: string[] = ["unit", "spawned"]
  .flatMap((kind) =>
    readdirSync(path.join(cwd, kind), { recursive: true }).map((name) => `./${kind}/${name}`),
  )
  .filter(
    (name) =>
      name.endsWith(".test.js") &&
      (positionals.length === 0 || positionals.some((part) => name.includes(part))),
  )
  .sort();
const chosen: Runtime[] = runtimes.filter(({ name }) => values.on?.split(",").includes(name) ?? true);
if (files.length === 0 || chosen.length === 0) throw new Error("No test file or no runtime has that name.");

const totals = { passed: 0, failed: 0 };

async function runOn(runtime: Runtime, folder: string): Promise<void> {
  const started = performance.now();
  const report = path.join(folder, `${runtime.name}.xml`);
  const args = [
    ...runtime.test(["./support/preload.js"]),
    ...runtime.report(report),
    ...runtime.shuffle(values.seed),
    ...files,
  ];
  const env = {
    ...process.env,
    // Reading them slows every start, and the tests make no TLS connection to anyone else.
    NODE_EXTRA_CA_CERTS: undefined,
    NO_COLOR: "1",
    TEST_SEED: values.seed,
    TEST_RUNTIMES: chosen.map(({ name }) => name).join(),
    TEST_CACHE: path.join(folder, "cache"),
    DENO_DIR: path.join(folder, "deno"),
    DENO_NO_UPDATE_CHECK: "1",
  };
  const child = spawn(runtime.binary, args, {
    cwd,
    env,
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 1_200_000,
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output += chunk;
    });
  }
  const [status] = await once(child, "close");
  const cases = existsSync(report) ? readFileSync(report, "utf8").split("<testcase ").slice(1) : [];
  const passed = cases.filter((text) => !/<(failure|error|skipped)\b/.test(text)).length;
  // A crash, or a run with no tests, is a failure even if no test reports one.
  const failed = Math.max(cases.length - passed, status !== 0 || passed === 0 ? 1 : 0);
  if (failed > 0 || values.verbose) console.log(output);
  const seconds = ((performance.now() - started) / 1000).toFixed(0);
  console.log(
    `${runtime.name.padEnd(7)} ${failed > 0 ? "FAIL" : "ok  "} ${passed} of ${passed + failed} tests in ${seconds} s`,
  );
  totals.passed += passed;
  totals.failed += failed;
}

await installPacked();
await inFolder(async (folder: string) => {
  const queue = chosen.values();
  const worker = async (): Promise<void> => {
    for (const runtime of queue) await runOn(runtime, folder);
  };
  await Promise.all(Array.from({ length: Math.min(3, availableParallelism()) }, worker));
});
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed > 0 ? 1 : 0;
