import { change, read } from "../../api/change.ts";
import { addHandlerAt, checkIntercepting, targetsIn } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import { once } from "../../core/shared.ts";
import { invalid } from "../../core/wording.ts";
import { pathText } from "../../interception/file-path.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { describe } from "../../interception/table.ts";
import { answerBunCall, BUN_FILE_METHODS } from "../../runtimes/bun/files.ts";
import { answerDenoCall } from "../../runtimes/deno/files.ts";
import { Disk } from "./disk.ts";
import { answerDescriptorCall, answerPathCall } from "./node-api.ts";
import { cannotServe, FILES, Session } from "./session.ts";
import { type FileTree, mountTree, readTree } from "./tree.ts";

const forUser = (call: Call): Below | undefined => answerDescriptorCall(call, true) ?? answerPathCall(call);
const forAnyone = (call: Call): Below | undefined => answerDescriptorCall(call, false);

/** These change or watch the disk in native code. */
const NATIVE: readonly string[] = [
  "Bun.mmap",
  "Bun.Archive.write",
  "Bun.Archive.prototype.extract",
  "Deno.watchFs",
  "process.report.writeReport",
];

function refuseUnderOverlay({ scope, wrapper }: Call): Below | undefined {
  if (!scope.find(FILES)?.isOverlay) return undefined;
  return () => {
    throw cannotServe(wrapper.target.name, "it goes to the disk in native code");
  };
}

function fakeFiles(): void {
  for (const name of NATIVE)
    addHandlerAt(GLOBAL, name, { name: "files", slot: FILES, answer: refuseUnderOverlay });
  for (const target of targetsIn(["node:fs", "node:fs/promises"])) {
    const { module, name } = target;
    if (module.startsWith("node:fs") && /^[a-z]/.test(name)) {
      addHandlerAt(module, name, { name: "descriptors", answer: forAnyone });
      addHandlerAt(module, name, { name: "files", slot: FILES, answer: forUser });
    } else if (describe(target).kind === "fs") {
      addHandlerAt(module, name, {
        name: "files",
        slot: FILES,
        answer: name.startsWith("Deno.") ? answerDenoCall : answerBunCall,
      });
    }
  }
  if (!("writer" in Blob.prototype)) return;
  for (const name of BUN_FILE_METHODS)
    addHandlerAt(GLOBAL, name, { name: "files", slot: FILES, answer: answerBunCall });
}

function changeDisk(call: string, fn: (disk: Disk) => void): void {
  change(call, (scope) => {
    checkIntercepting(call);
    once("fileHandlers", fakeFiles);
    new Session(scope, call).use(true, fn);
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
    changeDisk("files.mount", (disk) => mountTree(disk, tree));
  },

  /** From here on reads fall through to the disk, and every write and delete stays in memory. */
  overlay(): void {
    changeDisk("files.overlay", (disk) => {
      disk.isOverlay = true;
    });
  },

  /** What is at a path, as the code under test sees it. Bytes that aren't text stay bytes; a link is `"-> target"`. */
  snapshot(path: string | URL): FileTree[string] {
    return read("files.snapshot", (scope) => {
      const session = new Session(scope, "files.snapshot");
      const typed = pathText(path);
      if (!typed || !session.run("exists", [typed]))
        throw invalid("files.snapshot", "the path", path, "Nothing is there.");
      return session.use(false, (disk) => readTree(disk, disk.resolve(typed, true).path));
    });
  },

  /** Drops the virtual files and the overlay. */
  release(): void {
    change("files.release", (scope) => scope.set(FILES, new Disk()));
  },
};
