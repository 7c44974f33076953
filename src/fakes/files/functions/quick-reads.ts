import { DECLINED } from "../../../calls/handler.ts";
import { unmocked } from "../../../core/bypass.ts";
import { isPlainObject } from "../../../core/callable.ts";
import type { Scope } from "../../../core/scope.ts";
import { callReal, type Dispatch } from "../../../interception/wrapper.ts";
import type { Disk } from "../disk/disk.ts";
import { below, isComplete } from "../disk/paths.ts";
import { looksVirtual } from "../disk/walk.ts";
import { Session } from "../session.ts";
import { FILES } from "../state.ts";
import { mayHaveOwnFolder } from "../working-folder.ts";
import { READS } from "./operations.ts";

/** The functions that only read what is at one path. */
export const QUICK_READS: readonly string[] = [
  "readFileSync",
  "statSync",
  "lstatSync",
  "existsSync",
  "accessSync",
];

/** Options that change no file and run none of the user's code. */
function isInert(options: unknown): boolean {
  if (typeof options !== "object" || options === null) return true;
  if (!isPlainObject(options)) return false;
  for (const key in options) {
    const { value } = Object.getOwnPropertyDescriptor(options, key) ?? {};
    if (key === "flag" || (typeof value !== "string" && typeof value !== "boolean")) return false;
  }
  return true;
}

/**
 * Only a walk of a path shows whether a link leads it into a mount, and that costs several reads. But while the
 * mounts hide nothing, a path that the disk has is none of theirs. So the real function goes first.
 */
export function quickReads(scope: Scope): Dispatch {
  const disk = scope.find(FILES) as Disk;
  const hasOwnFolder = mayHaveOwnFolder(scope);
  return (wrapper, self, args) => {
    const [file, options] = args;
    if (typeof file !== "string" || disk.hidesReal || !isInert(options)) return DECLINED;
    const isRelative = !isComplete(file);
    if (isRelative && (hasOwnFolder || disk.folder !== undefined)) return DECLINED;
    if (
      looksVirtual(
        disk,
        isRelative
          ? below(
              unmocked(() => process.cwd()),
              file,
            )
          : file,
      )
    )
      return DECLINED;
    const isOurs = (): boolean => new Session(scope, wrapper.key).concerns(READS, [file]);
    try {
      const result = unmocked(() => callReal(wrapper, self, args));
      const isAbsent = result === false || (result === undefined && wrapper.key !== "accessSync");
      return isAbsent && isOurs() ? DECLINED : result;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code?.startsWith("ERR_") || !isOurs()) throw error;
      return DECLINED;
    }
  };
}
