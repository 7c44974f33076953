import { isCallable } from "../core/callable.ts";
import { GLOBAL } from "./module-objects.ts";
import { STREAM_WRITE } from "./output.ts";
import { hasTrait } from "./own-functions/traits.ts";
import { isBuiltin, locate } from "./registry.ts";
import type { Target } from "./wrapper.ts";

/** A source of differences between runs that a test can forbid or fake. */
export type Kind = "time" | "random" | "dns" | "fs";

export const KINDS: readonly Kind[] = ["time", "random", "dns", "fs"];

/** What drives the handling of a target's calls. */
export interface Description {
  kind: Kind | undefined;
  /** How it hands over its result. With "callback", a call that passes none gets it returned. */
  style: "sync" | "callback" | "promise";
  /** The name without `Sync`, which its sibling forms share. */
  base: string;
  /** The positions of the arguments that are file paths. */
  paths: readonly number[];
  /** The system call that its errors name. */
  syscall: string;
  /** The fields of a result that its callback takes as separate arguments. */
  fields: readonly string[] | undefined;
}

type Row = Partial<Description>;

const set = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

const TWO_PATHS = set("copyFile cp link rename symlink");
const BY_DESCRIPTOR = set(`
  close fchmod fchown fdatasync fstat fsync ftruncate futimes read readv write writev glob`);
const SYSCALLS: Record<string, string> = {
  readFile: "open",
  writeFile: "open",
  appendFile: "open",
  truncate: "open",
  readdir: "scandir",
  copyFile: "copyfile",
  utimes: "utime",
  lutimes: "lutime",
  futimes: "futime",
  realpath: "lstat",
  rm: "lstat",
  cp: "lstat",
  readv: "read",
  createReadStream: "open",
  createWriteStream: "open",
  exists: "access",
};
const FIELDS: Record<string, string[]> = {
  "node:fs read": ["bytesRead", "buffer"],
  "node:fs readv": ["bytesRead", "buffers"],
  "node:fs write": ["bytesWritten", "buffer"],
  "node:fs writev": ["bytesWritten", "buffers"],
  "node:dns lookup": ["address", "family"],
  "node:dns lookupService": ["hostname", "service"],
  "node:crypto generateKeyPair": ["publicKey", "privateKey"],
  "node:child_process exec": ["stdout", "stderr"],
  "node:child_process execFile": ["stdout", "stderr"],
};
const RANDOM = set("randomUUID randomUUIDv7 randomBytes randomInt randomFill getRandomValues random");
const OPTIONAL_CALLBACK = set("randomBytes randomInt sign verify");
const TIME = set(`
  Date Date.now performance.now AbortSignal.timeout setTimeout setInterval hrtime hrtime.bigint uptime
  scheduler.wait`);
const GLOBAL_PROMISES = /^(fetch|(crypto\.subtle|SubtleCrypto\.prototype)\.\w+)$/;
/** In a promise module, and yet they return something else. */
const NOT_PROMISES = set(
  "watch glob setInterval getServers setServers getDefaultResultOrder setDefaultResultOrder",
);

function functionAt(module: string, name: string): unknown {
  const place = locate(module, name);
  return place && Reflect.get(place.owner, place.key);
}

export function syscallOf(base: string): string {
  return SYSCALLS[base] ?? base;
}

function fileRow(base: string): Row {
  const paths = TWO_PATHS.has(base) ? [0, 1] : BY_DESCRIPTOR.has(base) ? [] : [0];
  return { kind: base === "close" ? undefined : "fs", paths, syscall: syscallOf(base) };
}

function dnsRow(module: string, base: string): Row {
  if (!/^(lookup|resolve|reverse)/.test(base)) return { style: "sync" };
  const calls: Record<string, string> = {
    lookup: "getaddrinfo",
    lookupService: "getnameinfo",
    reverse: "getHostByAddr",
    resolve: "queryA",
    resolve4: "queryA",
    resolve6: "queryAaaa",
  };
  const style = module === "node:dns" ? "callback" : "promise";
  return { kind: "dns", style, syscall: calls[base] ?? base.replace("resolve", "query") };
}

function globalRow(name: string, base: string): Row {
  if (hasTrait(name, "time")) return { kind: "time" };
  if (hasTrait(name, "files")) {
    return {
      ...fileRow(base),
      paths: TWO_PATHS.has(base) ? [0, 1] : [0],
      ...(hasTrait(name, "iterator") && { style: "sync" }),
    };
  }
  return hasTrait(name, "dns") ? dnsRow(GLOBAL, base === "resolveDns" ? "resolve" : base) : {};
}

function isAsync(fn: unknown): boolean {
  return Object.prototype.toString.call(fn) === "[object AsyncFunction]";
}

function styleOf({ module, name }: Target, base: string): Description["style"] {
  const real = functionAt(module, name);
  if (name.endsWith("Sync") || name.includes("Sync.") || NOT_PROMISES.has(base)) return "sync";
  if (module.endsWith("/promises") && /^[a-z]/.test(base)) return "promise";
  // It has a sync form, and yet returns its child at once.
  if (base === "spawn") return "sync";
  if (isAsync(real)) return "promise";
  const hasSyncForm = isCallable(functionAt(module, name.replace(/(\.native)?$/, "Sync$1")));
  if (module === GLOBAL)
    return hasSyncForm || GLOBAL_PROMISES.test(name) || hasTrait(name, "promise") ? "promise" : "sync";
  return hasSyncForm || (module === "node:crypto" && OPTIONAL_CALLBACK.has(base)) ? "callback" : "sync";
}

const descriptions: WeakMap<Target, Description> = new WeakMap();

export function describe(target: Target): Description {
  const known = descriptions.get(target);
  if (known) return known;
  const { module, name } = target;
  if (!isBuiltin(module)) {
    // Of a package's function we know only whether it is async, and that only once it has loaded.
    const style = target.original && isAsync(target.original) ? "promise" : "sync";
    return { kind: undefined, style, base: "", paths: [], syscall: name, fields: undefined };
  }
  const base = (
    name
      .replace(/\.native$/, "")
      .split(".")
      .at(-1) as string
  ).replace(/Sync$/, "");
  const family = module.replace(/\/promises$/, "");
  let row: Row = {};
  if (TIME.has(name) && family !== "node:os") row = { kind: "time" };
  else if (name.startsWith("Temporal.Now.") && base !== "timeZoneId") row = { kind: "time" };
  else if (RANDOM.has(base)) row = { kind: "random" };
  // Only `realpath` and `realpathSync` of `node:fs` walk a path in JavaScript.
  else if (family === "node:fs" && base === "realpath" && (module !== family || name.endsWith(".native")))
    row = { ...fileRow(base), syscall: base };
  else if (family === "node:fs" && /^[a-z]/.test(name)) row = fileRow(base);
  else if (module === "node:fs" && /^WriteStream\.prototype\._writev?$/.test(name))
    row = { style: "callback", base: "write", syscall: "write" };
  else if (family === "node:dns") row = dnsRow(module, base);
  else if (module === "node:process" && STREAM_WRITE.test(name)) row = { style: "callback" };
  else if (module === GLOBAL) row = globalRow(name, base);
  const description: Description = {
    kind: undefined,
    style: base === "openAsBlob" ? "promise" : styleOf(target, base),
    base,
    paths: [],
    syscall: base,
    fields: FIELDS[`${family} ${base}`],
    ...row,
  };
  descriptions.set(target, description);
  return description;
}

/** The names of the sync, callback and promise forms of a target, itself included. */
export function siblingForms({ module, name }: Target): [module: string, name: string][] {
  if (!isBuiltin(module)) return [[module, name]];
  const plain = name.replace(/Sync(\.native)?$/, "$1");
  const family = module.replace(/\/promises$/, "");
  const forms: [string, string][] = [
    [family, plain],
    [family, plain.replace(/(\.native)?$/, "Sync$1")],
  ];
  if (family === "node:fs" || family === "node:dns") forms.push([`${family}/promises`, plain]);
  // The promise timers take other arguments than the callback timers, so `forms` doesn't join them.
  return family === "node:timers"
    ? [[module, name]]
    : forms.filter((form) => isCallable(functionAt(...form)));
}
