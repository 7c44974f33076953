import { tools } from "../../interception/shared.ts";

/** Vitest's `import.meta.env` reads these variables as booleans. Any text but the empty one is true, "false" too. */
const FLAGS: readonly string[] = ["DEV", "PROD", "SSR"];

export const isUnderVitest = (): boolean => tools.runner?.includes("vitest") === true;

/** The text for which `import.meta.env` gives `false`, if that is the value and Vitest has such a text for it. */
export function falseFlag(name: string, value: unknown): string | undefined {
  return value === false && isUnderVitest() && FLAGS.includes(name) ? "" : undefined;
}
