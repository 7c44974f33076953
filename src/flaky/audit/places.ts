import type { Call } from "../../calls/call.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { env } from "../../core/environment.ts";
import { packageOf } from "../../core/packages.ts";
import { realPath, tryReading } from "../../core/real-files.ts";
import type { Finding } from "../reports/report.ts";

export const isWithin = (file: string, folder: string): boolean =>
  file === folder || file.startsWith(path.join(folder, path.sep));

/** The folders for temporary files, as they are named and as they really are. */
export function temporaryFolders(): string[] {
  const named = [...["TMPDIR", "TMP", "TEMP"].flatMap((name) => env(name) || []), "/tmp"].map((folder) =>
    path.resolve(folder),
  );
  return [...new Set([...named, ...named.map(realPath)])];
}

/** A package of a workspace reads its neighbours, which are as much the project's. */
function repositoryOf(root: string, folder = root): string {
  if (tryReading(() => fs.existsSync(path.join(folder, ".git")))) return folder;
  return path.dirname(folder) === folder ? root : repositoryOf(root, path.dirname(folder));
}

let known: { repository: string; temporary: string[]; started: number } | undefined;

/** Whether a path is the machine's: not the project's, a package's, a device, or a temporary one that the suite makes. */
export function isForeign(file: string, root: string): boolean {
  known ??= {
    repository: repositoryOf(root),
    temporary: temporaryFolders(),
    started: Date.now() - process.uptime() * 1000,
  };
  const { repository, temporary, started } = known;
  if (isWithin(file, repository) || packageOf(`${file}/`) !== undefined || /^\/(dev|proc\/self)\//.test(file))
    return false;
  // `realpath` and `mkdir -p` look at every folder on the way.
  if ([root, ...temporary].some((folder) => isWithin(folder, file))) return false;
  if (!temporary.some((folder) => isWithin(file, folder))) return true;
  // What lay there long before the run is no test's own. A test may have set a file's other times.
  const stats = tryReading(() => fs.statSync(file));
  return stats?.isFile() === true && stats.ctimeMs < started - 3_600_000;
}

const WRITES =
  /^(append|ch(mod|own)|copy|cp|create(Write|$)|l?utime|link|make|mk|remove|rename|rm|symlink|truncate|unlink|write)/;

export function useOf({ description, args }: Call, file: string): Finding["use"] {
  const { base } = description;
  if (WRITES.test(base) || (base === "open" && /[wa+]/.test(typeof args[1] === "string" ? args[1] : "")))
    return "write";
  const stats = tryReading(() => fs.statSync(file));
  return stats === undefined ? "missing" : stats.isDirectory() ? "folder" : "file";
}
