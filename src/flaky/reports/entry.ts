import { fs } from "../../core/common-builtins.ts";
import { tryOrUndefined } from "../../core/real-files.ts";
import { interception } from "../../core/state.ts";

let isProjects: boolean | undefined;

/** Whether this process runs a program of the project's, and not a package manager or a runner, which start through links. */
export function runsProjectFile(): boolean {
  const entry = interception.host?.mainFile() ?? "";
  if (entry === "") return false;
  isProjects ??= !/node_modules|[\\/]\.?(yarn|pnpm|corepack)\b|[\\/]np[mx]-cli\.js$/.test(
    tryOrUndefined(() => fs.realpathSync(entry)) ?? entry,
  );
  return isProjects;
}
