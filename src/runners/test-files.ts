import { lazy } from "../core/builtins.ts";
import { SCRIPT, tryReading } from "../core/real-files.ts";
import { projectRoot } from "../core/state.ts";

/** What any of the runners takes for a test file by default. */
export const ANY_TEST_FILE: RegExp = /(^|[\\/._-])(tests?|specs?|__tests__)[\\/._-]/;

/** The project's scripts whose paths from its root match, for a runner that doesn't tell which it will load. */
export function findTestFiles(pattern: RegExp): string[] {
  const { sep } = lazy.path;
  const within = (folder: string): string[] =>
    (tryReading(() => lazy.fs.readdirSync(projectRoot + folder, { withFileTypes: true })) ?? []).flatMap(
      (entry) => {
        const path = folder + sep + entry.name;
        if (!entry.isDirectory()) return SCRIPT.test(path) && pattern.test(path) ? [projectRoot + path] : [];
        return entry.name[0] === "." || entry.name === "node_modules" ? [] : within(path);
      },
    );
  return within("");
}
