import { TESTING } from "../reports/report.ts";

/**
 * Source for a `--require`, which has `node --test` start a process only for these files. It is source, since that first
 * process runs no `--import`, and so has none of our code. A script may have several such commands, so each takes only
 * the files that it would have run. Otherwise it is left alone, and the processes of the other files end at once.
 */
export function keepNodeTo(files: readonly string[]): string {
  // Node would read such a name as a pattern.
  if (files.some((file) => /[*?[\]{}()]/.test(file))) return "";
  return `
const flags = process.execArgv ?? [];
const isFirst = flags.includes("--test") && !process.env.NODE_TEST_CONTEXT && !process.env.${TESTING};
if (isFirst && !flags.some((flag) => flag.startsWith("--test-shard"))) {
  const path = process.getBuiltinModule("node:path");
  const given = process.argv.slice(1).map((word) => path.resolve(word));
  const isIn = (file, folder) => file.startsWith(folder + path.sep);
  const isOwn = (file) =>
    given.length === 0
      ? isIn(file, process.cwd()) && path.relative(".", file).includes("test")
      : given.some((word) => file === word || isIn(file, word) || path.matchesGlob?.(file, word));
  const own = ${JSON.stringify(files)}.filter(isOwn);
  if (own.length > 0) process.argv.splice(1, Infinity, ...own);
}
`;
}
