import { interception } from "../core/host.ts";
import { type CallSite, fileOf, isOwnFile, toFrames } from "../core/stack.ts";
import { isBuiltin } from "../interception/registry.ts";
import type { Target } from "../interception/wrapper.ts";
import { type Call, stackOf } from "./call.ts";

/**
 * A wrapper on the module object also catches the runtime's own calls, and the loader's and the test
 * runner's. The nearest frame that did more than pass the call on tells them from the user's.
 */
type Role =
  /** Passes a call on for whoever called it: native code, `promisify`, a spy. */
  | "relay"
  /** Only ever runs functions that it was given: an emitter, a stream, a timer. */
  | "scheduler"
  | "own"
  | "runtime"
  | "loader"
  | "runner"
  | "package"
  | "project";

const RELAY =
  /^(node:(internal\/)?util(\.\w+)?|internal:promisify|ext:deno_node\/(internal\/util\.mjs|_util\/_util_callbackify\.\w+)|node:internal\/test_runner\/mock\/mock|node:internal\/per_context\/primordials|ext:core\/00_primordials\.js)$|[\\/]node_modules[\\/]((@vitest[\\/]spy|tinyspy|jest-mock)[\\/]|vitest[\\/]dist[\\/](chunks[\\/])?spy\b)/;
const SCHEDULER =
  /^(node:|internal:|ext:)(?!.*\bfs\b).*\b(_?events|event_target|02_event|_?streams?|timers|02_timers|task_queues|_next_tick|async_hooks|async_local_storage|async_context_frame|diagnostics_channel|domain|01_core)\b|^(node:|ext:deno_node\/)assert(\.ts)?$|[\\/]@vitest[\\/]expect[\\/]/;
const RUNTIME = /^(node|bun|ext|internal):/;
const LOADER =
  /[\\/]node_modules[\\/](tsx|ts-node|jiti|pirates|@swc-node[\\/]\w+|@babel[\\/]register|(@cspotcode[\\/])?source-map-support)[\\/]/;
const RUNNER = /[\\/]node_modules[\\/](vitest|@vitest[\\/][\w-]+|vite|vite-node|tinypool|mocha|c8|nyc)[\\/]/;

function classify(file: string): Role {
  if (file === "" || RELAY.test(file)) return "relay";
  if (SCHEDULER.test(file)) return "scheduler";
  if (RUNTIME.test(file)) return "runtime";
  if (isOwnFile(file)) return "own";
  if (LOADER.test(file)) return "loader";
  if (RUNNER.test(file)) return "runner";
  return /[\\/]node_modules[\\/]/.test(file) ? "package" : "project";
}

const roles: Map<unknown, Role> = new Map();

function roleOf(site: CallSite): Role {
  const name = site.getFileName();
  let role = roles.get(name);
  if (role === undefined) {
    role = classify(fileOf(site));
    roles.set(name, role);
  }
  return role;
}

/** Enough for a plain call; anything that needs more asks again. */
export const SHALLOW = 2;
const DEEP = 12;

/** Whether a frame is a function that someone has put over our wrapper, such as a spy. */
function covers({ wrapper }: Call, site: CallSite): boolean {
  const present: unknown = Reflect.get(wrapper.owner, wrapper.key);
  if (present === wrapper.standIn || typeof present !== "function") return false;
  return (
    site.getMethodName() === wrapper.key || (present.name !== "" && site.getFunctionName() === present.name)
  );
}

/** Loaders have dependencies of their own, whose calls are the loader's too. */
function worksForLoader(call: Call, start: number): boolean {
  const next = stackOf(call, DEEP)
    .slice(start)
    .find((site) => !["package", "relay"].includes(roleOf(site)));
  return next !== undefined && roleOf(next) === "loader";
}

function isRuntimeCall(call: Call, site: CallSite): boolean {
  // Sockets look names up through the module object, and a mocked name is meant to reach them.
  if (call.description.base === "lookup" && !/\bdns\b/.test(fileOf(site))) return false;
  if (site.getFunctionName()?.startsWith(call.wrapper.key)) return true;
  return interception.host?.callsItself?.(site, call.description.kind) ?? true;
}

/** Whether only the code under test can be calling a target, so that its calls need no look at the stack. */
export function isLeftToUsers({ module, name }: Target): boolean {
  const { host, hasRunnerPackage } = interception;
  return !hasRunnerPackage && (!isBuiltin(module) || host?.neverCalls?.includes(name) === true);
}

/** Whether the code under test made this call, and not the runtime, the loader or the test runner. */
export function isUserCall(call: Call): boolean {
  for (let index = 0; ; index++) {
    const site = stackOf(call, index < SHALLOW ? SHALLOW : DEEP)[index];
    if (site === undefined) return true;
    const role = roleOf(site);
    if (role === "relay") continue;
    if (role === "own") {
      if (site.getFunctionName() === "callReal") return false;
      continue;
    }
    if (role === "scheduler" || site.isAsync?.()) return true;
    if (covers(call, site)) continue;
    if (role === "loader" || role === "runner") return false;
    if (role === "runtime") {
      const name = site.getFunctionName() ?? "";
      // Where `node:test` is one file, only a function's name tells its spies from the runner.
      if (/mock/i.test(name) || (call.wrapper.target.forwarded && name === call.wrapper.key)) continue;
      return !isRuntimeCall(call, site);
    }
    return role === "project" || !worksForLoader(call, index);
  }
}

/** The file that made the call. */
export function callerFile(call: Call): string | undefined {
  const site = stackOf(call, DEEP).find(
    (at) => ["project", "package"].includes(roleOf(at)) && !covers(call, at),
  );
  return site && toFrames([site])[0]?.file;
}
