const SETS_OPTIONS = /(?:^|[;&|(])\s*(?:env\s+)?(?:\w+=\S*\s+)*NODE_OPTIONS=("[^"]*"|'[^']*'|\S*)([^;&|]*)/g;
/** These hold for the rest of the line: a POSIX shell's `export`, and cmd.exe's `set`. */
const EXPORTS_OPTIONS = /(?:^|[;&|(])\s*(?:export|set)\s+"?NODE_OPTIONS=("[^"]*"|'[^']*'|[^;&|]*)(.*)/gs;
const RUNNER = /(?:^|[\s/;&|])(jest|vitest|_?mocha|ava|tap|jasmine|--test)(?:\.js)?(?=[\s;&|]|$)/;

/** The test runner that a shell's line, among these words, starts with a `NODE_OPTIONS` that lacks ours. */
export function runnerWithOtherOptions(words: readonly unknown[]): string | undefined {
  const lines = words.filter((word) => typeof word === "string");
  const settings = lines.flatMap((line) => [
    ...line.matchAll(SETS_OPTIONS),
    ...line.matchAll(EXPORTS_OPTIONS),
  ]);
  for (const [, value = "", rest = ""] of settings) {
    const runner = value.includes("NODE_OPTIONS") ? undefined : RUNNER.exec(rest)?.[1];
    if (runner) return runner === "--test" ? "node --test" : runner;
  }
  return undefined;
}
