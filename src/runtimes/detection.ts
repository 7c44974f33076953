import { interception } from "../core/host.ts";

export type RuntimeName = "node" | "deno" | "bun";

export const runtimeName: RuntimeName = process.versions.bun
  ? "bun"
  : process.versions.deno
    ? "deno"
    : "node";

export const COMMANDS: Record<RuntimeName, string> = {
  node: "node --import internal-mocker/register --test",
  deno: "deno test --import-map node_modules/internal-mocker/import_map.json",
  bun: "bun test --preload internal-mocker/register",
};

function runnerSetting(): string | undefined {
  if (Symbol.for("jest-native-now") in globalThis) return 'testRunner: "internal-mocker/jest"';
  return "__vitest_worker__" in globalThis
    ? 'plugins: [internalMocker()], from "internal-mocker/vite"'
    : undefined;
}

interception.command = runnerSetting() ?? COMMANDS[runtimeName];
