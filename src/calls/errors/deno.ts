import { lazy } from "../../core/builtins.ts";

const CLASSES: Record<string, keyof typeof Deno.errors> = {
  ENOENT: "NotFound",
  ENOTFOUND: "NotFound",
  ENODATA: "NotFound",
  EACCES: "PermissionDenied",
  EPERM: "PermissionDenied",
  EEXIST: "AlreadyExists",
  EISDIR: "IsADirectory",
  ENOTDIR: "NotADirectory",
  ELOOP: "FilesystemLoop",
  EBUSY: "Busy",
  EPIPE: "BrokenPipe",
  ETIMEDOUT: "TimedOut",
  ETIMEOUT: "TimedOut",
  ECONNREFUSED: "ConnectionRefused",
  ECONNRESET: "ConnectionReset",
  EADDRINUSE: "AddrInUse",
};

/** Where the C library words an error otherwise than libuv does. */
const TEXTS: Record<string, string> = {
  EEXIST: "file exists",
  EISDIR: "is a directory",
  ELOOP: "too many levels of symbolic links",
};

/** Functions under `Deno` throw its own error classes, worded as the system words them. */
export function denoError(name: string, error: NodeJS.ErrnoException & { dest?: string }): Error | undefined {
  const { code = "", errno, path, dest } = error;
  if (!name.startsWith("Deno.")) {
    if (error.syscall !== "scandir") return undefined;
    return Object.assign(error, {
      syscall: "readdir",
      message: error.message.replace(", scandir", ", readdir"),
    });
  }
  if (name === "Deno.resolveDns" && code !== "ETIMEOUT") return new Deno.errors.NotFound(error.message);
  const Class = (Deno.errors[CLASSES[code] as "NotFound"] ?? Error) as ErrorConstructor;
  if (errno === undefined || path === undefined) return Object.assign(new Class(error.message), { code });
  const text = TEXTS[code] ?? lazy.util.getSystemErrorMap().get(errno)?.[1] ?? code;
  const call = name.replace(/^Deno\.|Text|Sync$/g, "").toLowerCase();
  const paths = `'${path}'${dest === undefined ? "" : ` -> '${dest}'`}`;
  const message = `${text.charAt(0).toUpperCase()}${text.slice(1)} (os error ${-errno}): ${call} ${paths}`;
  return Object.assign(new Class(message), { code });
}
