import { lazy } from "../core/builtins.ts";
import { env } from "../core/environment.ts";
import { tools } from "../interception/shared.ts";
import { followAva } from "./ava.ts";
import { jestFlagsFor } from "./jest/chosen-files.ts";
import type { Observer } from "./observer.ts";
import { ownTestFile } from "./others.ts";
import { observed } from "./shared.ts";
import { vitestFlagsFor } from "./vitest/chosen-files.ts";

/** Whether a runner has started this process or thread for one test file. */
export function isFileProcess(): boolean {
  return ownTestFile() !== "" && Boolean(env("NODE_TEST_CONTEXT") || tools.otherRunner);
}

/** Keeps the runner from loading other files, where it allows that. Elsewhere their tests are skipped. */
function keepTo(files: readonly string[]): void {
  const { argv } = process;
  const flagOf = (word: string): string | undefined => word.split("=")[0];
  const added = [jestFlagsFor, vitestFlagsFor]
    .flatMap((flagsFor) => flagsFor(argv[1] ?? "", files))
    .filter((word) => !word.startsWith("--pass") || !argv.map(flagOf).includes(flagOf(word)));
  if (added.length > 0) argv.splice(argv.includes("--") ? argv.indexOf("--") : argv.length, 0, ...added);
  if (isFileProcess() && !files.includes(lazy.path.resolve(ownTestFile()))) process.exit(0);
}

/** Makes this process's runner report its tests to an observer, and run those that the observer chooses. */
export function observeTests(observer: Observer): void {
  observed.by = observer;
  if (observer.files) keepTo(observer.files);
  if (tools.otherRunner === "AVA") followAva();
}
