import { lazy } from "../../core/builtins.ts";
import { toFile } from "../../core/project.ts";
import { isOwnFile } from "../../core/stack.ts";
import { look } from "../../interception/graph/packages.ts";
import { fileBeside, findFile, linkedBy, readSource } from "../../interception/source/files.ts";

/** Deno tells a program nothing of its flags. Linux does, to one that has all permissions. */
function commandWords(): string[] {
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return [];
  const words = look(() => lazy.fs.readFileSync("/proc/self/cmdline", "utf8").split("\0")) ?? [];
  return words.slice(0, words.length - 1 - Deno.args.length).flatMap((word) => word.split(/(?<=^--\w+)=/));
}

/** The preloads that ran before ours, and the project's files that they import. Their imports were linked to real functions. */
export function earlierPreloads(): string[] {
  const words = commandWords();
  const preloads = words
    .filter((_, index) => ["--preload", "--import"].includes(words[index - 1] ?? ""))
    .map((name) => findFile(lazy.path.resolve(toFile(name))) ?? name);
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
