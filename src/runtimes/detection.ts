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

interception.command = COMMANDS[runtimeName];
