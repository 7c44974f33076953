const SETS_OPTIONS = /(?:^|[;&|(])\s*(?:env\s+)?(?:\w+=\S*\s+)*NODE_OPTIONS=("[^"]*"|'[^']*'|\S*)([^;&|]*)/g;
const RUNNER = /(?:^|[\s/])(jest|vitest|_?mocha|ava|tap|jasmine|--test)(?:\.js)?(?=\s|$)/;

/** The test runner that a shell's line, among these words, starts with a `NODE_OPTIONS` that lacks ours. */
export function runnerWithOtherOptions(words: readonly unknown[]): string | undefined {
  const lines = words.filter((word) => typeof word === "string");
  for (const [, value = "", rest = ""] of lines.flatMap((line) => [...line.matchAll(SETS_OPTIONS)])) {
    const runner = value.includes("NODE_OPTIONS") ? undefined : RUNNER.exec(rest)?.[1];
    if (runner) return runner === "--test" ? "node --test" : runner;
  }
  return undefined;
}
