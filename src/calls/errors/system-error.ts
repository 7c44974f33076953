import { util } from "../../core/common-builtins.ts";
import { forUser, userGlobal } from "../../core/realm.ts";
import { builtin, interception } from "../../core/state.ts";
import { didYouMean, invalid } from "../../core/wording.ts";
import { pathText } from "../../interception/file-path.ts";
import { describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import { stringOf } from "../user-values.ts";

let systemCodes: Map<string, { errno: number; text: string }> | undefined;

function systemCode(code: string): { errno: number; text: string } | undefined {
  systemCodes ??= new Map(
    [...util.getSystemErrorMap()].map(([errno, [name, text]]) => [name, { errno, text }]),
  );
  return systemCodes.get(code);
}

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
  const errno = isSystemCall ? systemCode(code === "ENOTFOUND" ? "EAI_NONAME" : code)?.errno : undefined;
  return Object.assign(new (userGlobal().Error)(`${syscall} ${code} ${hostname}`), {
    errno,
    code,
    syscall,
    hostname,
  });
}

function nodeError(code: string, target: Target, args: readonly unknown[]): NodeJS.ErrnoException {
  const { kind, base, syscall, paths, style } = describe(target);
  const errno = systemCode(code)?.errno;
  if (kind === "dns") {
    const type = /^resolve(Dns)?$/.test(base) && typeof args[1] === "string" ? args[1] : undefined;
    return dnsError(
      code,
      type ? `query${type[0]}${type.slice(1).toLowerCase()}` : syscall,
      stringOf(args[0]),
    );
  }
  if (target.module === "node:child_process") {
    const call = `${style === "sync" && target.name.endsWith("Sync") ? "spawnSync" : "spawn"} ${stringOf(args[0])}`;
    const spawnargs = Array.isArray(args[1]) ? args[1] : [];
    return Object.assign(new Error(`${call} ${code}`), {
      errno,
      code,
      syscall: call,
      path: stringOf(args[0]),
      spawnargs,
    });
  }
  const error = fileError(
    code,
    syscall,
    ...(paths.map((index) => pathText(args[index])) as [string?, string?]),
  );
  return target.name === "fetch" ? new TypeError("fetch failed", { cause: error }) : error;
}

/** The error that the real function gives for `code`, on this runtime. */
export function systemError(code: string, target: Target, args: readonly unknown[]): Error {
  const error = nodeError(code, target, args);
  return interception.host?.nativeError?.(target.name, error) ?? forUser(error);
}
