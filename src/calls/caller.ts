import { type CallSite, fileOf, holdStack, isOwnFile, toFrames } from "../core/stack.ts";
import { builtin, interception } from "../core/state.ts";
import { hasStub } from "../interception/module-objects.ts";
import { isBuiltin } from "../interception/registry.ts";
import { tools } from "../interception/shared.ts";
import { isLoaderFile, isRunnerFile } from "../interception/tools.ts";
import { type Call, stackOf } from "./call.ts";

/**
 * Who made a call that came through no stub. This is the one place that asks a stack, and in doubt it says "user".
 * "helper" is the runtime at file work for the user, as in a stream: a fake answers it, and a condition doesn't.
 * "machinery" is the runtime, a loader or the test runner at its own work.
 */
export type Caller = "user" | "helper" | "machinery";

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
  /^(node:(internal\/)?util(\.\w+)?|internal:promisify|ext:deno_node\/(internal\/util\.mjs|_util\/_util_callbackify\.\w+)|node:internal\/test_runner\/mock\/mock|node:internal\/per_context\/primordials|ext:core\/00_primordials\.js)$|[\\/]node_modules[\\/]((@vitest[\\/]spy|tinyspy|jest-mock|jsdom|happy-dom)[\\/]|vitest[\\/]dist[\\/](chunks[\\/])?spy\b)/;
const SCHEDULER =
  /^(node:|internal:|ext:)(?!.*\b(fs|utf8|timers\/promises)\b).*\b(_?events|event_target|02_event|_?streams?|06_streams|webstreams|webidl|timerify|timers|02_timers|task_queues|_next_tick|async_hooks|async_local_storage|async_context_frame|diagnostics_channel|domain|01_core)\b|^(node:|ext:deno_node\/)assert(\.ts)?$|[\\/]@vitest[\\/]expect[\\/]/;
const DOM = /[\\/](jsdom|happy-dom)[\\/]/;
const PATH_FUNCTIONS = /^(node:(internal\/)?|ext:deno_node\/)(path|url)\b/;
const RUNTIME = /^(node|bun|ext|internal):/;

/** The runtime's files that only serve a call which was let through, load modules, or run and report on tests. */
const OWN_FILE_WORK =
  /^(node:|ext:deno_node\/|internal:)(internal\/)?(_?fs\b(?!.*stream)|fs\/sync_write|modules?\b|01_require|source_map|test|process|main|tty)|^ext:(deno_fs|runtime|cli)/;

/** The runtime's files that end the process, leave the folder or send a request of their own accord. */
const OWN_ACTIONS = /cluster|test|main|readline|module|worker|undici|fetch|\/process\b|^node:process|deno_os/;
const ACTIONS: ReadonlySet<string> = new Set(["exit", "kill", "chdir", "fetch"]);

function classify(file: string): Role {
  if (file === "" || RELAY.test(file)) return "relay";
  if (SCHEDULER.test(file)) return "scheduler";
  if (RUNTIME.test(file)) return "runtime";
  if (isOwnFile(file)) return "own";
  if (isLoaderFile(file)) return "loader";
  if (isRunnerFile(file)) return "runner";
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

function runtimeCaller({ description, wrapper }: Call, site: CallSite): Caller {
  const { kind, base } = description;
  const file = fileOf(site);
  // Sockets look names up through the module object, and a mocked name is meant to reach them.
  if (base === "lookup" && !/\bdns\b/.test(file)) return "user";
  // `net.connect` and `http.get` call these for the user, and they are where a connection is slowed.
  if (
    /^(Socket\.prototype\.connect|ClientRequest\.prototype\.end)$/.test(wrapper.target.name) &&
    /^node:(net|tls|https?)$|\/(net|https?)\.\w+$/.test(file)
  )
    return "user";
  const isOtherFileWork = kind === "fs" && !OWN_FILE_WORK.test(file);
  // A function that only passes its call on to one of the same name.
  if (!isOtherFileWork && site.getFunctionName()?.startsWith(wrapper.key)) return "machinery";
  if (interception.host?.callsItself?.(site, kind) === false) return "user";
  if (kind === "fs") return isOtherFileWork ? "helper" : "machinery";
  return ACTIONS.has(base) && !OWN_ACTIONS.test(file) ? "user" : "machinery";
}

/**
 * A runner that loaded before us has saved the real functions. So if it calls our wrapper with no `this`, the user gave it
 * that function.
 */
function isHandedToRunner({ wrapper, self }: Call): boolean {
  const isMethod = wrapper.owner !== globalThis && !hasStub(wrapper.target.module);
  return tools.runnerCameFirst && self === undefined && (isMethod || wrapper.key === "fetch");
}

/** While one stack is being formatted, the engine gives another only as text. So this reads that text. */
function isLoaderFormatting(call: Call): boolean {
  const { stack } = holdStack(call.top, SHALLOW);
  return typeof stack === "string" && isLoaderFile(stack);
}

/**
 * Code inside a realm uses stubs, and the realm's own `Date`, `Math` and `Intl`. So a caller of the outer ones was loaded
 * outside the realm.
 */
function isOutsideRealm({ wrapper: { target, owner, original } }: Call): boolean {
  if (hasStub(target.module)) return owner === builtin(target.module);
  return /^(Date|Math|Intl|Temporal)\b/.test(target.name) && original instanceof Function;
}

export function callerOf(call: Call): Caller {
  let isForDom = false;
  for (let index = 0; ; index++) {
    const site = stackOf(call, index < SHALLOW ? SHALLOW : DEEP)[index];
    if (site === undefined) return index === 0 && isLoaderFormatting(call) ? "machinery" : "user";
    const role = roleOf(site);
    isForDom ||= role === "relay" && DOM.test(fileOf(site));
    if (role === "relay") continue;
    if (role === "own") {
      const name = site.getFunctionName();
      // A module's wrapper may stand in front of another's, where a function is exported again.
      if (name === "callReal" && isBuiltin(call.wrapper.target.module)) return "machinery";
      if (name === "userCallback") return "user";
      continue;
    }
    if (role === "scheduler" || site.isAsync?.()) return "user";
    if (covers(call, site)) continue;
    if (role === "loader") return "machinery";
    if (role === "runner") return isHandedToRunner(call) ? "user" : "machinery";
    if (role === "runtime") {
      const name = site.getFunctionName() ?? "";
      // Where `node:test` is one file, only a function's name tells its spies from the runner.
      if (/mock/i.test(name) || (call.wrapper.target.forwarded && name === call.wrapper.key)) continue;
      // The module for workers puts functions of its own over those of `process` as it loads.
      if (name === `process.${call.wrapper.key}`) continue;
      // `path.resolve` asks for the working folder on behalf of whoever called it.
      if (call.wrapper.key === "cwd" && PATH_FUNCTIONS.test(fileOf(site))) continue;
      return runtimeCaller(call, site);
    }
    if (tools.hasRealms && !isForDom && isOutsideRealm(call)) return "machinery";
    return role === "package" && worksForLoader(call, index) ? "machinery" : "user";
  }
}

/** The file that made the call. */
export function callerFile(call: Call): string | undefined {
  const site = stackOf(call, DEEP).find(
    (at) => ["project", "package"].includes(roleOf(at)) && !covers(call, at),
  );
  return site && toFrames([site])[0]?.file;
}

/** Whether a DOM made the call of its own accord, as when it stamps its `load` event. */
export function isDomsOwnCall(call: Call): boolean {
  return callerFile(call) === undefined && stackOf(call, DEEP).some((site) => DOM.test(fileOf(site)));
}
