import { lazy } from "../../core/builtins.ts";
import type { RequestFailure } from "./request.ts";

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
  ENAMETOOLONG: "file name too long",
  ETIMEDOUT: "connection timed out",
  EHOSTUNREACH: "no route to host",
};

/** The number of `EAI_NODATA`, which `node:dns` gives here for each name that it can't find. */
const NO_DATA = -3007;

export const denoClassOf = (code: string): ErrorConstructor =>
  (Deno.errors[CLASSES[code] as "NotFound"] ?? Error) as ErrorConstructor;

export function osErrorText(code: string, errno = 0): string {
  const text = TEXTS[code] ?? lazy.util.getSystemErrorMap().get(errno)?.[1] ?? code;
  return `${text.charAt(0).toUpperCase()}${text.slice(1)} (os error ${-errno})`;
}

/** The cause has no fields, and only its message tells what went wrong. */
export function denoFetchError({ code, errno, syscall, url }: RequestFailure): Error {
  const lookupText =
    code === "EAI_AGAIN" ? "Temporary failure in name resolution" : "Name or service not known";
  const step =
    syscall === "getaddrinfo"
      ? `dns error: failed to lookup address information: ${lookupText}`
      : `tcp connect error: ${osErrorText(code, errno)}`;
  const message =
    syscall === "read" || syscall === "write"
      ? osErrorText(code, errno)
      : `error sending request for url (${url}): client error (Connect): ${step}`;
  return new TypeError("fetch failed", { cause: new Error(message) });
}

/** Functions under `Deno` throw its own error classes, worded as the system words them. */
export function denoError(name: string, error: NodeJS.ErrnoException & { dest?: string }): Error | undefined {
  const { code = "", errno, path, dest } = error;
  if (!name.startsWith("Deno.")) {
    if (code === "ENOTFOUND" && name !== "fetch") return Object.assign(error, { errno: NO_DATA });
    if (error.syscall !== "scandir") return undefined;
    return Object.assign(error, {
      syscall: "readdir",
      message: error.message.replace(", scandir", ", readdir"),
    });
  }
  if (name === "Deno.resolveDns" && code !== "ETIMEOUT") return new Deno.errors.NotFound(error.message);
  const Class = denoClassOf(code);
  if (errno === undefined || path === undefined) return Object.assign(new Class(error.message), { code });
  const call = name.replace(/^Deno\.|Text|(?<=copy)File|Sync$/g, "").toLowerCase();
  const paths = `'${path}'${dest === undefined ? "" : ` -> '${dest}'`}`;
  const message = `${osErrorText(code, errno)}: ${call} ${paths}`;
  return Object.assign(new Class(message), { code });
}
