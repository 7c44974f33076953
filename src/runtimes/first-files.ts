import { lazy } from "../core/builtins.ts";
import { toFile } from "../core/project.ts";
import { isPathOrUrl, readSource } from "../core/real-files.ts";
import { bundleUrl, isOwnFile } from "../core/stack.ts";
import { turnOnCommand } from "../core/turn-on-command.ts";
import { isLoaderFile } from "../interception/tools.ts";
import { lookAhead } from "../modules/naming/look-ahead.ts";
import { graph } from "../modules/shared.ts";
import { findFile } from "../modules/source/files.ts";

/** Reads the preloads and the test files for the modules that they mock, before any of those is linked. Returns their texts. */
export function readFirstFiles(
  preloads: readonly string[],
  tests: readonly string[],
  isLate: boolean,
): Map<string, string> {
  const own = preloads
    .filter((name) => isPathOrUrl(name) && !isOwnFile(name))
    .flatMap((name) => findFile(lazy.path.resolve(toFile(name))) ?? [])
    .filter((file) => !isOwnFile(file) && !file.includes("node_modules") && !isLoaderFile(file));
  const files = [...own, ...tests];
  const index = isLate
    ? files.findIndex((file) => /\bimport\s*["']internal-mocker\/register/.test(readSource(file) ?? ""))
    : -1;
  const starter = files[index];
  // The file that imports `register` was linked before it ran, with all its other imports.
  for (const file of starter ? [...own.slice(0, index), starter] : [])
    graph.unhooked.set(file, `Start with the flag instead of the import: ${turnOnCommand()}`);
  // A bundle isn't read: it contains our own source, and has no imports left that we could redirect.
  const bundle = bundleUrl && toFile(bundleUrl);
  return lookAhead(
    tests.filter((file) => file !== bundle && !isOwnFile(file) && !own.includes(file)),
    own.filter((file) => file !== bundle),
  );
}
