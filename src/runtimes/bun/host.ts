import type * as BunTest from "bun:test";
import { builtin, nodeModule } from "../../core/builtins.ts";
import type { Host } from "../../core/host.ts";
import { projectRoot } from "../../core/project.ts";
import { type CallSite, fileOf, isOwnFile } from "../../core/stack.ts";
import { functionKeys, spreadNetEarly } from "../../interception/default-modules.ts";
import { bunError } from "./errors.ts";
import { sourceOf } from "./importer-stubs.ts";
import { installPlugin } from "./plugin.ts";
import { methodAt, tailCalls } from "./tail-calls.ts";

/** Costly to touch, tied to their caller's file, or no source of differences between runs. */
const NOT_WRAPPED: ReadonlySet<string> = new Set(
  `sql postgres redis s3 secrets stdin stdout stderr plugin jest resolve resolveSync peek inspect deepEquals
  deepMatch`.split(/\s+/),
);

/** Bun's asymmetric matchers show no method; only `expect` can run them. */
function matcherOf(expected: object): ((actual: unknown) => boolean) | undefined {
  if (!Object.prototype.toString.call(expected).startsWith("[object Expect")) return undefined;
  return (actual) => {
    try {
      builtin<typeof BunTest>("bun:test").expect(actual).toEqual(expected);
      return true;
    } catch {
      return false;
    }
  };
}

/**
 * A user's callback that ends in the call leaves the frame of the module that ran it on top. So a frame
 * counts as the runtime's own call only in the modules that are known to make such calls.
 */
function callsItself(site: CallSite, kind: string | undefined): boolean {
  const file = fileOf(site);
  if (site.getFunctionName() === "exitHandler") return false;
  if (kind === "time")
    return /^(node|internal):(_?http|net|tls|child_process|dgram|test|readline|worker_threads|timers\/promises|fs\/)/.test(
      file,
    );
  return /^internal:fs\/|^node:(fs\/promises|tty|test|dns|child_process)/.test(file);
}

/** `bun test` leaves `execArgv` empty. Where the system doesn't tell the flags either, the net is spread to be safe. */
function commandFlags(): string[] {
  return process.execArgv.length > 0 ? process.execArgv : sourceOf("/proc/self/cmdline").split("\0");
}

/** Whether `register` itself is the first of the preloads, which come from bunfig.toml and then from the flags. */
function isFirstPreload(): boolean {
  const words = commandFlags().flatMap((word) => word.split(/(?<=^--\w+)=/));
  const flags = words.filter((_, index) =>
    /^(--preload|--require|--import|-r)$/.test(words[index - 1] ?? ""),
  );
  const file = `${projectRoot}/bunfig.toml`;
  const config: { preload?: unknown; test?: { preload?: unknown } } =
    Bun.file(file).size > 0 ? nodeModule.createRequire(file)(file) : {};
  const [first] = [config.preload ?? [], config.test?.preload ?? [], flags].flat();
  return typeof first === "string" && (/internal-mocker\/(dist\/)?register/.test(first) || isOwnFile(first));
}

export function bunHost(): Host {
  return {
    globals: [
      ...functionKeys(Bun, NOT_WRAPPED).map((key) => `Bun.${key}`),
      ...functionKeys(Bun.dns).map((key) => `Bun.dns.${key}`),
    ],
    timeoutMessage: "The operation timed out.",
    isFirstPreload: isFirstPreload(),
    install: installPlugin,
    // An import whose specifier is computed passes no plugin, and gets the real namespace.
    onUse: () => spreadNetEarly(),
    tailCalls: tailCalls(),
    namesRecordTypes: true,
    nativeError: bunError,
    skipsBareBuiltins: true,
    methodAt,
    matcherOf,
    callsItself,
  };
}
