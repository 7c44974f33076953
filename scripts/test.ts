// Runs the suite on the Node in use, or with --all on every runtime.
// npm test -- [--on node24,bun] [--seed 7] [--verbose] [part of a path ...]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { checkout, inFolder } from "../tests/support/project.js";
import { earlyNodes, runtime as inUse, runtimes } from "../tests/support/runtimes.js";
import { installPacked } from "./pack.ts";

type Runtime = (typeof runtimes)[number];

const { values, positionals } = parseArgs({
  options: {
    all: { type: "boolean" },
    on: { type: "string" },
    seed: { type: "string", default: "1" },
    verbose: { type: "boolean" },
  },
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
if (files.length === 0) throw new Error(`No test file has ${positionals.join(" or ")} in its path.`);

function runtimeNamed(name: string): Runtime {
  const known: Runtime[] = [...runtimes, ...earlyNodes];
  const found = known.find((each) => each.name === name);
  if (!found) throw new Error(`--on takes ${known.map((each) => each.name).join(", ")}, and not "${name}".`);
  return found;
}

const chosen: Runtime[] = values.on?.split(",").map(runtimeNamed) ?? (values.all ? runtimes : [inUse]);
const runtimesAtOnce: number = Math.min(3, availableParallelism(), chosen.length);
const filesAtOnce: number = Math.floor(availableParallelism() / runtimesAtOnce);

const totals = { passed: 0, failed: 0, skipped: 0 };

async function runOn(runtime: Runtime, folder: string): Promise<void> {
  const started = performance.now();
  const report = path.join(folder, `${runtime.name}.xml`);
  const args = [
    ...runtime.test(["./support/preload.js"]),
    ...runtime.report(report),
    ...runtime.shuffle(values.seed),
    ...(runtime.atOnce?.(filesAtOnce) ?? []),
    ...files,
  ];
  const env = {
    ...process.env,
    // Reading them slows every start, and the tests make no TLS connection to anyone else.
    NODE_EXTRA_CA_CERTS: undefined,
    NO_COLOR: "1",
    TEST_ALL: values.all ? "1" : undefined,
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
  const skipped = cases.filter((text) => /<skipped\b/.test(text) && !/<(failure|error)\b/.test(text)).length;
  // A crash, or a run with no tests, is a failure even if no test reports one.
  const failed = Math.max(cases.length - passed - skipped, status !== 0 || cases.length === 0 ? 1 : 0);
  if (failed > 0 || values.verbose) console.log(output);
  const seconds = ((performance.now() - started) / 1000).toFixed(0);
  console.log(
    `${runtime.name.padEnd(9)} ${failed > 0 ? "FAIL" : "ok  "} ${passed} of ${passed + failed} tests in ${seconds} s, ${skipped} skipped`,
  );
  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skipped;
}

await installPacked();
await inFolder(async (folder: string) => {
  const queue = chosen.values();
  const worker = async (): Promise<void> => {
    for (const runtime of queue) await runOn(runtime, folder);
  };
  await Promise.all(Array.from({ length: runtimesAtOnce }, worker));
});
if (totals.skipped > 0 && !values.verbose) console.log("--verbose names the skipped tests.");
if (!values.all)
  console.log(
    "npm run test:all adds the other runtimes, more versions of Jest and Vitest, and the slowest tests.",
  );
console.log(`${totals.passed} passed, ${totals.failed} failed, ${totals.skipped} skipped`);
process.exitCode = totals.failed > 0 ? 1 : 0;
