import type * as Events from "node:events";
import type { Stats } from "node:fs";
import { unmocked } from "../../../core/bypass.ts";
import { type Callable, isCallable } from "../../../core/callable.ts";
import { path } from "../../../core/common-builtins.ts";
import { callScope } from "../../../core/running.ts";
import { builtin } from "../../../core/state.ts";
import { watches } from "../../shared.ts";
import { BLANK, type Change } from "../disk/disk.ts";
import { isFolder } from "../disk/inode.ts";
import { isInside, isSame } from "../disk/paths.ts";
import { realFunction } from "../disk/real.ts";
import { encoded, toStats } from "../functions/entries.ts";
import { abortError } from "../functions/finish.ts";
import { READS } from "../functions/operations.ts";
import { option } from "../functions/request.ts";
import { Session } from "../session.ts";
import type { Watch } from "./watch-list.ts";

const events: typeof Events = builtin("node:events");
const { setInterval: realSetInterval, clearInterval: realClearInterval } = globalThis;

export type Watcher = Events.EventEmitter & { close(): void };

/** What `fs.watch` gives for a path that the disk doesn't have. */
class FSWatcher extends events.EventEmitter {
  /** Keeps the process alive, as a real watcher does. */
  #handle: NodeJS.Timeout | undefined = unmocked(() => realSetInterval(() => {}, 2 ** 30));

  constructor(options: unknown) {
    super();
    if (option(options, "persistent") === false) this.unref();
    const signal = option(options, "signal") as AbortSignal | undefined;
    const close = (): void => this.close();
    if (signal?.aborted) process.nextTick(close);
    signal?.addEventListener("abort", close);
    this.once("close", () => signal?.removeEventListener("abort", close));
  }

  ref(): this {
    this.#handle?.ref();
    return this;
  }

  unref(): this {
    this.#handle?.unref();
    return this;
  }

  close(): void {
    if (!this.#handle) return;
    unmocked(() => realClearInterval(this.#handle));
    this.#handle = undefined;
    process.nextTick(() => this.emit("close"));
  }
}

function isIgnored(name: string, options: unknown): boolean {
  return [option(options, "ignore") ?? []].flat().some((rule) => {
    if (typeof rule === "string")
      return unmocked(() => path.matchesGlob(rule.includes("/") ? name : path.basename(name), rule));
    return isCallable(rule) ? rule(name) : name.search(rule as RegExp) !== -1;
  });
}

/** Makes a watcher, a real one or ours, report the changes in memory too. */
export function follow(session: Session, typed: string, options: unknown, watcher: Watcher): Watcher {
  const { path: root, node } = session.find(typed, true).place;
  const isBelow = (file: string): boolean =>
    option(options, "recursive") ? isInside(file, root) : isSame(path.dirname(file), root);
  const watch: Watch = {
    scope: session.scope,
    concerns: (file) => isSame(file, root) || (isFolder(node) && isBelow(file)),
    hear([kind, file]: Change): void {
      const name = isSame(file, root) ? path.basename(root) : path.relative(root, file);
      if (!isIgnored(name, options)) watcher.emit("change", kind, encoded(name, options));
    },
  };
  watches.add(watch);
  return watcher.once("close", () => watches.delete(watch));
}

/** Watches a path that may be virtual. What the disk has too keeps a real watcher, for changes by other processes. */
export function startWatcher(session: Session, typed: string, options: unknown): Watcher {
  const { place, error } = session.find(typed, true);
  const isMissing = error !== undefined || !place.node;
  if (isMissing && option(options, "throwIfNoEntry") !== false)
    session.explained("watch", [typed], () => {
      throw { code: error ?? "ENOENT" };
    });
  const isOnDisk = !isMissing && isSame(place.node?.source ?? "", place.path);
  const watcher = isOnDisk
    ? (realFunction("watch") as Callable)(place.path, options)
    : new FSWatcher(options);
  return follow(session, typed, options, watcher as Watcher);
}

/** `watch` of `node:fs/promises`. `check` refuses bad arguments, at the first step as the real one does. */
export async function* watchEvents(
  session: Session,
  typed: string,
  options: unknown,
  check: () => Promise<void>,
): AsyncGenerator {
  const checking = check();
  const signal = option(options, "signal") as AbortSignal | undefined;
  let watcher: Watcher | undefined;
  try {
    if (signal?.aborted) throw abortError(signal);
    // Before anything is awaited, or it would miss a change that follows at once.
    watcher = startWatcher(session, typed, { ...(options as object), signal: undefined });
    const heard = events.EventEmitter.on(watcher, "change", { signal });
    await checking;
    for await (const [eventType, filename] of heard)
      yield Object.assign(Object.create(null), { eventType, filename });
  } finally {
    watcher?.close();
    await checking;
  }
}

const polled: WeakSet<object> = new WeakSet();

/** Makes the watcher of `fs.watchFile` report the file as the code under test sees it. */
export function followFile(
  session: Session,
  typed: string,
  options: unknown,
  watcher: Events.EventEmitter,
): void {
  if (polled.has(watcher)) return;
  polled.add(watcher);
  const file = session.absolute(typed);
  const here = (): Session => new Session(callScope(), session.name);
  const statsNow = (): Stats => {
    const { place, error } = here().find(file, true);
    return toStats((!error && place.node) || { ...BLANK, mode: 0, nlink: 0 }, options);
  };
  const { emit } = watcher;
  const resolved = session.find(file, true).place.path;
  let last = statsNow();
  const watch: Watch = {
    scope: session.scope,
    concerns: (changed) => [file, resolved].some((at) => isSame(at, changed) || isInside(at, changed)),
    hear(): void {
      const [before, now] = [last, statsNow()];
      last = now;
      if (watcher.listenerCount("change") === 0) watches.delete(watch);
      else if (
        (["ino", "mode", "size", "mtimeMs", "ctimeMs"] as const).some((key) => before[key] !== now[key])
      )
        emit.call(watcher, "change", now, before);
    },
  };
  watches.add(watch);
  watcher.once("stop", () => watches.delete(watch));
  // The real watcher's events for a virtual path would be false, unless the path is missing on the disk and in memory.
  const filtered = (name: string, ...args: unknown[]): boolean => {
    const isFalse = name === "change" && here().concerns(READS, [file]) && Number(statsNow().mode) !== 0;
    if (name === "change" && !isFalse) last = args[0] as Stats;
    return !isFalse && emit.call(watcher, name, ...args);
  };
  Object.defineProperty(watcher, "emit", { value: filtered, writable: true, configurable: true });
}
