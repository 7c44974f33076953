import { MockerError } from "./error.ts";

export type RuntimeName = "node" | "deno" | "bun";

// Deno 1 has no `process`.
export const runtimeName: RuntimeName = "Deno" in globalThis ? "deno" : process.versions.bun ? "bun" : "node";

const version: string =
  runtimeName === "deno" ? Deno.version.deno : (process.versions[runtimeName] as string);

/** Whether this runtime's version is this one or a later one. */
export function isAtLeast(oldest: string): boolean {
  const parts = version.split(".").map((part) => Number.parseInt(part, 10));
  const differences = oldest.split(".").map((part, index) => (parts[index] ?? 0) - Number(part));
  return (differences.find(Boolean) ?? 0) >= 0;
}

const NEEDED: Record<RuntimeName, { name: string; versions: string; isMet(): boolean }> = {
  node: {
    name: "Node",
    versions: "20.19, or Node 22.12 or later",
    isMet: () => isAtLeast("22.12") || (isAtLeast("20.19") && !isAtLeast("21")),
  },
  deno: { name: "Deno", versions: "2.9 or later", isMet: () => isAtLeast("2.9") },
  bun: { name: "Bun", versions: "1.5 or later", isMet: () => isAtLeast("1.5") },
};

export function refuseOldRuntime(): void {
  const { name, versions, isMet } = NEEDED[runtimeName];
  if (isMet()) return;
  const reason = `internal-mocker needs ${name} ${versions}. This is ${name} ${version}.`;
  throw new MockerError("UNSUPPORTED", name, reason, `Upgrade ${name}.`);
}
