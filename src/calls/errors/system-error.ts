import { util } from "../../core/common-builtins.ts";
import { forUser, userGlobal } from "../../core/realm.ts";
import { builtin, interception } from "../../core/state.ts";
import { didYouMean, invalid } from "../../core/wording.ts";
import { pathText } from "../../interception/file-path.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { virtualFolder } from "../../interception/shared.ts";
import { describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import { addressOf } from "../requests/request.ts";
import { stringOf } from "../user-values.ts";
import { requestFailure } from "./request.ts";
import { fetchError } from "./runtimes.ts";

let systemCodes: Map<string, { errno: number; text: string }> | undefined;

function systemCode(code: string): { errno: number; text: string } | undefined {
  systemCodes ??= new Map(
    [...util.getSystemErrorMap()].map(([errno, [name, text]]) => [name, { errno, text }]),
  );
  return systemCodes.get(code);
}

/** A name that the system's resolver can't find has the number of another code. */
export const errnoOf = (code: string): number | undefined =>
  systemCode(code === "ENOTFOUND" ? "EAI_NONAME" : code)?.errno;

export function checkErrorCode(call: string, code: string): void {
  const dnsCodes = Object.values(builtin<object>("node:dns")).filter((item) => typeof item === "string");
  if (systemCode(code) || dnsCodes.includes(code)) return;
  const remedy = didYouMean(code, [...(systemCodes?.keys() ?? []), ...dnsCodes]);
  throw invalid(call, "the error code", code, remedy ?? 'Pass a system code such as "ENOENT", or an Error.');
}

export function fileError(
  code: string,
  syscall: string,
  path?: string,
  dest?: string,
): NodeJS.ErrnoException {
  const known = systemCode(code);
  const where = `${path === undefined ? "" : ` '${path}'`}${dest === undefined ? "" : ` -> '${dest}'`}`;
  const error = new (userGlobal().Error)(`${code}: ${known?.text ?? "unknown error"}, ${syscall}${where}`);
  const paths = { ...(path !== undefined && { path }), ...(dest !== undefined && { dest }) };
  return Object.assign(error, { errno: known?.errno, code, syscall }, paths);
}

export function dnsError(code: string, syscall: string, hostname: string): NodeJS.ErrnoException {
  // Only the calls that go through the system's resolver have a number.
  const isSystemCall = syscall === "getaddrinfo" || syscall === "getnameinfo";
  const errno = isSystemCall ? errnoOf(code) : undefined;
  return Object.assign(new (userGlobal().Error)(`${syscall} ${code} ${hostname}`), {
    errno,
    code,
    syscall,
    hostname,
  });
}

function nodeError(code: string, target: Target, args: readonly unknown[]): NodeJS.ErrnoException {
  const { kind, base, syscall, paths } = describe(target);
  if (kind === "dns") {
    const type = /^resolve(Dns)?$/.test(base) && typeof args[1] === "string" ? args[1] : undefined;
    return dnsError(
      code,
      type ? `query${type[0]}${type.slice(1).toLowerCase()}` : syscall,
      stringOf(args[0]),
    );
  }
  if (base === "chdir")
    return target.module === GLOBAL
      ? fileError(code, base, pathText(args[0]))
      : fileError(code, base, virtualFolder.find?.() ?? process.cwd(), pathText(args[0]));
  const [path, dest] = paths.map((index) => pathText(args[index]));
  const isOpen = path === undefined && syscall === "open" && base !== "open";
  if (isOpen && /^(write|append|createWrite)/.test(base)) return fileError(code, "write");
  // A folder opens like a file, and it is the read that fails.
  const isRead = /^(readFile|createReadStream)$/.test(base) && target.module !== GLOBAL;
  if (isRead && (isOpen || code === "EISDIR"))
    return fileError(code, code === "EBADF" && base === "readFile" ? "fstat" : "read");
  if (base.startsWith("mkdtemp")) return fileError(code, "mkdtemp", `${path}XXXXXX`);
  const error = fileError(code, syscall, path, base === "cp" ? undefined : dest);
  return base === "watch" ? Object.assign(error, { filename: path }) : error;
}

/** The error that the real function gives for `code`, on this runtime. */
export function systemError(code: string, target: Target, args: readonly unknown[]): Error {
  if (describe(target).base === "fetch")
    return fetchError(requestFailure(code, errnoOf(code), addressOf(args[0])));
  const error = nodeError(code, target, args);
  return interception.host?.nativeError?.(target.name, error) ?? forUser(error);
}
