import type { Below, Call } from "../../../calls/call.ts";
import { fail } from "../../../calls/delivery.ts";
import { activate } from "../../../calls/dispatch/dispatch.ts";
import { addHandler, type Handler } from "../../../calls/handler.ts";
import { addHandlerAt } from "../../../calls/handler-at.ts";
import { remocked, unmocked, warn } from "../../../core/bypass.ts";
import { isObject } from "../../../core/callable.ts";
import { INHERITS } from "../../../core/inheritance.ts";
import { once } from "../../../core/shared.ts";
import { pathText } from "../../../interception/file-path.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { label, whenWrapped } from "../../../interception/registry.ts";
import { LISTS, WRITES } from "../functions/operations.ts";
import { option } from "../functions/request.ts";
import { Session } from "../session.ts";
import { cannotServe, FILES, isUnderOverlay } from "../state.ts";

/** The paths that a call reads and writes in native code. "." stands for one that it chooses itself. */
export type Uses = (args: unknown[], self: unknown) => { reads?: unknown[]; writes?: unknown[] };

/** A fake's two steps run unmocked, and these read the user's arguments and call the user's functions. */
export function filesHandler(answer: (call: Call) => Below | undefined): Handler {
  return {
    name: "files",
    slot: FILES,
    answer(call): Below | undefined {
      const below = remocked(() => answer(call));
      return below && ((given) => remocked(() => below(given)));
    },
  };
}

/** Refuses a function that goes to the disk in native code, where that would miss a virtual file or pass the overlay. */
export function refusal(uses: Uses, why = "it goes to the disk in native code"): Handler {
  const answer = ({ scope, wrapper, args, self }: Call): Below | undefined => {
    const session = new Session(scope, wrapper.target.name);
    if (!session.disk.isInUse) return undefined;
    const { reads = [], writes = [] } = uses(args, self);
    const concerns = (shape: typeof LISTS, values: unknown[]): boolean =>
      values.some((value) => {
        const text = pathText(value);
        if (text === undefined) return isObject(value) && shape.changes && session.disk.isOverlay;
        return session.concerns(shape, [text]);
      });
    if (!concerns(LISTS, reads) && !concerns(WRITES, writes)) return undefined;
    return (call) => fail(call, cannotServe(label(wrapper.target), why));
  };
  // Neither the runtime nor a loader calls these for itself.
  return { ...filesHandler(answer), skipsCaller: () => true };
}

/** For a function that nobody has classified. */
export const UNKNOWN: Handler = refusal(
  () => ({ writes: [{}] }),
  "internal-mocker doesn't know that function",
);

/** The path of a Unix socket is a file, unless it is an abstract one or a Windows pipe. */
export function socketUse(file: unknown): ReturnType<Uses> {
  return typeof file === "string" && !/^(\0|\d+$|[\\/]{2}[?.][\\/]pipe)/.test(file) ? { writes: [file] } : {};
}

/** By module and name. */
const IN_MODULES: [module: string, name: string, uses: Uses][] = [
  ["node:wasi", "WASI", ([options]) => ({ writes: Object.values(option(options, "preopens") ?? {}) })],
  ["node:v8", "writeHeapSnapshot", ([file]) => ({ writes: [file ?? "."] })],
];

const IN_PLACE: [module: string, name: string, uses: Uses][] = [
  [
    GLOBAL,
    "process.report.writeReport",
    ([file]) =>
      /^std(out|err)$/.test(String(file)) ? {} : { writes: [typeof file === "string" ? file : "."] },
  ],
  ["node:net", "Server.prototype.listen", ([first]) => socketUse(isObject(first) ? first.path : first)],
];

export function warnOfChild(subject: string): void {
  once("childUnderOverlay", () =>
    warn(
      `${subject} reads and changes the real disk. children.inherit() hands the overlay to Node, Deno and Bun; give any other program a condition.`,
    ),
  );
}

/** Says once that a child or a worker is out of the overlay's reach. */
export const CHILD_WARNING: Handler = {
  name: "files",
  slot: FILES,
  tap(call, next): unknown {
    if (isUnderOverlay(call.scope) && !call.scope.find(INHERITS))
      warnOfChild(`${label(call.wrapper.target)} was called under files.overlay(), and what it starts`);
    return next(call);
  },
};

/** Puts a handler on a function of a module, if and when the program loads that. */
export function addHandlerLater(module: string, name: string, handler: Handler): void {
  whenWrapped(module, name, (target) => {
    addHandler(target, handler);
    unmocked(() => activate(target));
  });
}

export function refuseNatives(): void {
  for (const [module, name, uses] of IN_MODULES) addHandlerLater(module, name, refusal(uses));
  for (const [module, name, uses] of IN_PLACE) addHandlerAt(module, name, refusal(uses));
  for (const name of "spawn spawnSync exec execSync execFile execFileSync fork".split(" "))
    addHandlerLater("node:child_process", name, CHILD_WARNING);
  for (const module of ["node:worker_threads", GLOBAL]) addHandlerLater(module, "Worker", CHILD_WARNING);
}
