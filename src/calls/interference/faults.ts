import { describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import { isFileMethod } from "./file-objects.ts";
import { WRITES_DATA } from "./midway.ts";

/** The codes with which each function can really fail, by its name without `Sync`. The first is tried by default. */
const FILE_FAULTS: [names: RegExp, codes: string][] = [
  // These never fail, or touch no file yet.
  [/^(exists|file|watch|watchFile|unwatchFile|glob)$/, ""],
  [
    /^(writeFile|appendFile|writeTextFile|createWriteStream|copyFile|cp|create)$/,
    "ENOSPC EIO EACCES EPERM EROFS EDQUOT EMFILE ENOENT EBUSY",
  ],
  [/^writev?$/, "ENOSPC EIO EDQUOT"],
  [/^(close|f?(data)?sync|syncData)$/, "EIO ENOSPC EDQUOT"],
  [/^(readv?|fstat)$/, "EIO"],
  [/^open$/, "EMFILE EACCES EPERM ENOENT ENOSPC EROFS EIO EBUSY"],
  [/^rename$/, "EIO EXDEV EPERM EACCES EBUSY ENOSPC EROFS ENOENT"],
  [/^(mkdir|mkdtemp\w*|makeTemp\w+|link|symlink)$/, "ENOSPC EACCES EPERM EROFS EDQUOT EIO ENOENT"],
  [/^(unlink|rm|rmdir|remove|delete)$/, "EBUSY EACCES EPERM EROFS EIO ENOENT"],
  [/ch(mod|own)$|utimes?$|truncate$/, "EPERM EACCES EROFS EIO"],
  [/./, "EIO EACCES EPERM EMFILE ENOENT"],
];

const words = (text: string): string[] => text.split(" ").filter(Boolean);

export const fileFaults = (base: string): string[] =>
  words(FILE_FAULTS.find(([names]) => names.test(base))?.[1] ?? "");

export function faultsOf(target: Target): string[] {
  const { kind, base } = describe(target);
  if (target.name === "fetch")
    return words("ECONNRESET ECONNREFUSED ETIMEDOUT EHOSTUNREACH ENETUNREACH EPIPE ENOTFOUND EAI_AGAIN");
  if (kind === "dns")
    return words(
      base.startsWith("lookup")
        ? "EAI_AGAIN ENOTFOUND"
        : "ETIMEOUT ESERVFAIL ECONNREFUSED EREFUSED ENOTFOUND ENODATA",
    );
  return kind === "fs" ||
    base === "close" ||
    (base === "write" && target.module === "node:fs") ||
    isFileMethod(target)
    ? fileFaults(base)
    : [];
}

/** Whether a function fails with this code only after it has begun. */
export function isMidway(base: string, code: string): boolean {
  if (/^create(Read|Write)Stream$|^close$/.test(base)) return true;
  return (WRITES_DATA.test(base) || base === "write") && /^(ENOSPC|EIO|EDQUOT)$/.test(code);
}
