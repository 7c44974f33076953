import { checkIntercepting } from "../../api/prepare.ts";
import { checkEarlierCode } from "../../calls/explanations/earlier-code.ts";
import { change, read } from "../../core/change.ts";
import { interception } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { pathText } from "../../interception/file-path.ts";
import { Disk } from "./disk/disk.ts";
import { type FileTree, flattenTree, mountTree, readTree } from "./disk/tree.ts";
import { checkAddons } from "./guards/addons.ts";
import { followSignalExit } from "./guards/clean-ups.ts";
import { fakeFiles } from "./handlers.ts";
import { Session } from "./session.ts";
import { FILES } from "./state.ts";

function changeDisk(call: string, fn: (disk: Disk, session: Session) => void): void {
  change(call, (scope) => {
    checkIntercepting(call);
    fakeFiles();
    for (const module of ["node:fs", "node:fs/promises"]) checkEarlierCode(module);
    const session = new Session(scope, call);
    session.use(true, (disk) => fn(disk, session));
  });
}

/**
 * Virtual files beside the real ones. They end with the test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { writeFileSync } from "node:fs";
 * import { files } from "internal-mocker/fs";
 *
 * files.mount({ "/var/data": { "a.txt": "x" } });
 * writeFileSync("/var/data/b.txt", "y");
 * assert.deepEqual(files.snapshot("/var/data"), { "a.txt": "x", "b.txt": "y" });
 * ```
 */
export const files = {
  /** Makes these paths, and all below them, virtual. Every other path stays real. */
  mount(tree: FileTree): void {
    const flat = flattenTree(tree);
    changeDisk("files.mount", (disk, session) => mountTree(disk, flat, session.workingFolder));
  },

  /** From here on reads fall through to the disk, and every write and delete stays in memory. */
  overlay(): void {
    interception.host?.checkOverlay?.();
    changeDisk("files.overlay", (disk, { scope }) => {
      disk.isOverlay = true;
      checkAddons(scope);
      followSignalExit();
    });
  },

  /** What is at a path, as the code under test sees it. Bytes that aren't text stay bytes; a link is `"-> target"`. */
  snapshot(path: string | URL): FileTree[string] {
    return read("files.snapshot", (scope) => {
      const session = new Session(scope, "files.snapshot");
      const typed = pathText(path);
      if (!typed || !session.run("exists", [typed]))
        throw invalid("files.snapshot", "the path", path, "Nothing is there.");
      return readTree(session.disk, session.find(typed, true).place);
    });
  },

  /** Drops the virtual files and the overlay. */
  release(): void {
    change("files.release", (scope) => scope.set(FILES, new Disk()));
  },
};
