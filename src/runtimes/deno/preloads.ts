import { lazy } from "../../core/builtins.ts";
import { splitFlags, systemCommand, valuesAfter } from "../../core/command-line.ts";
import { toFile } from "../../core/project.ts";
import { readSource, tryReading } from "../../core/real-files.ts";
import { isOwnFile } from "../../core/stack.ts";
import { fileBeside, findFile, linkedBy } from "../../modules/source/files.ts";

/** Deno tells a program nothing of its flags. Linux does, to one that has all permissions. */
function commandWords(): string[] {
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return [];
  const words = tryReading(systemCommand) ?? [];
  return splitFlags(words.slice(0, words.length - Deno.args.length));
}

/** The preloads that ran before ours, and the project's files that they import. Their imports were linked to real functions. */
function findEarlier(): string[] {
  const preloads = valuesAfter(commandWords(), ["--preload", "--import"]).map(
    (name) => findFile(lazy.path.resolve(toFile(name))) ?? name,
  );
  const isOurs = (file: string): boolean =>
    isOwnFile(file) ||
    [file, ...linkedBy(readSource(file) ?? "")].some((name) =>
      /internal-mocker\/(dist\/)?(deno-)?register/.test(name),
    );
  const files = new Set(preloads.slice(0, Math.max(0, preloads.findIndex(isOurs))));
  for (const file of files)
    for (const specifier of linkedBy(readSource(file) ?? "")) files.add(fileBeside(file, specifier) ?? file);
  return [...files];
}

let earlier: string[] | undefined;

/** Found once, though each mock after a new import asks. */
export function earlierPreloads(): string[] {
  earlier ??= findEarlier();
  return earlier;
}
