import { PRELOAD } from "./deno.ts";
import { type RuntimeName, runtimeName } from "./runtime.ts";

const COMMANDS: Record<RuntimeName, string> = {
  node: "node --import internal-mocker/register --test",
  deno: `deno test --import-map node_modules/internal-mocker/import_map.json (for built-ins alone), or deno test --allow-read ${PRELOAD}`,
  bun: "bun test --preload internal-mocker/register",
};

function runnerSetting(): string | undefined {
  if (Symbol.for("jest-native-now") in globalThis) return 'testRunner: "internal-mocker/jest"';
  if ("__vitest_worker__" in globalThis) return 'plugins: [internalMocker()], from "internal-mocker/vitest"';
  // Some other package has started this process, so the user has no command line of Node's to add to.
  const entry = runtimeName === "node" ? (process.argv[1] ?? "") : "";
  if (!entry.includes("node_modules")) return undefined;
  return /mocha/.test(entry)
    ? "mocha --require internal-mocker/mocha"
    : 'NODE_OPTIONS="--import internal-mocker/register"';
}

/** The command or the setting that turns interception on in a process like this one. */
export const turnOnCommand = (): string => runnerSetting() ?? COMMANDS[runtimeName];
