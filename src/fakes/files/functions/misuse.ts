import type * as Os from "node:os";
import { builtin } from "../../../core/state.ts";

/** The errors of `cp` and `rm` that aren't the system's: each one's title, and the system's code that it carries. */
const MISUSES = {
  ERR_FS_EISDIR: ["Path is a directory", "EISDIR"],
  ERR_FS_CP_EINVAL: ["Invalid src or dest", "EINVAL"],
  ERR_FS_CP_EEXIST: ["Target already exists", "EEXIST"],
  ERR_FS_CP_DIR_TO_NON_DIR: ["Cannot overwrite non-directory with directory", "EISDIR"],
  ERR_FS_CP_NON_DIR_TO_DIR: ["Cannot overwrite directory with non-directory", "ENOTDIR"],
  ERR_FS_CP_SYMLINK_TO_SUBDIRECTORY: ["Cannot overwrite symlink in subdirectory of self", "EINVAL"],
  ERR_FS_CP_SOCKET: ["Cannot copy a socket file", "EINVAL"],
  ERR_FS_CP_FIFO_PIPE: ["Cannot copy a FIFO pipe", "EINVAL"],
} as const;

export type Misuse = keyof typeof MISUSES;

export function misuse(code: Misuse, syscall: string, path: string, message: string): Error {
  const [title, system] = MISUSES[code];
  const errno = builtin<typeof Os>("node:os").constants.errno[system];
  const error = new Error(`${title}: ${syscall} returned ${system} (${message}) ${path}`);
  const info = { code: system, message, path, syscall, errno };
  return Object.assign(Object.defineProperty(error, "name", { value: "SystemError", writable: true }), {
    code,
    info,
    errno,
    syscall,
    path,
  });
}

/** An error as Node makes them, with its code in its text. */
export function codedError(Class: ErrorConstructor, code: string, message: string): Error {
  const value = (): string => `${Class.name} [${code}]: ${message}`;
  return Object.defineProperty(Object.assign(new Class(message), { code }), "toString", {
    value,
    writable: true,
    configurable: true,
  });
}
