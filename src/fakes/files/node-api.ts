import type { CopySyncOptions } from "node:fs";
import type { Below, Call } from "../../calls/call.ts";
import { deliver } from "../../calls/delivery.ts";
import { remocked } from "../../core/bypass.ts";
import { type Callable, isObject, isThenable } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";
import { pathText } from "../../interception/file-path.ts";
import { label } from "../../interception/registry.ts";
import { callReal } from "../../interception/wrapper.ts";
import { type CopyStep, copyEntry } from "./copies.ts";
import { descriptors, flagsOf } from "./descriptors.ts";
import { encoded } from "./entries.ts";
import { FileHandle, gather, streamFunctions, withBuffer } from "./file-handle.ts";
import { planGlob } from "./glob.ts";
import { type Operation, operationOf, randomName } from "./operations.ts";
import { cannotServe, FILES, Session } from "./session.ts";

type Shape = Omit<Operation, "run">;
type Plan = (session: Session, call: Call, args: unknown[]) => Below | undefined;

const READS: Shape = { follows: [true], changes: false };
const isPromiseForm = (call: Call): boolean => call.description.style === "promise";
const delivering =
  (compute: () => unknown): Below =>
  (call) =>
    deliver(call, compute);

/** A plan for a function whose first argument is its one path. */
function onPath(shape: Shape, answer: (session: Session, file: string, args: unknown[]) => Below): Plan {
  return (session, _, [first, ...args]) => {
    const file = pathText(first);
    return file !== undefined && session.concerns(shape, [file]) ? answer(session, file, args) : undefined;
  };
}

function stream(flags: string): Plan {
  return (session, call, [file, given]) => {
    const options =
      typeof given === "string" ? { encoding: given } : ((given ?? {}) as Record<string, unknown>);
    const fd = isObject(options.fd) ? options.fd.fd : options.fd;
    const text = pathText(file);
    const isOurs =
      typeof fd === "number"
        ? descriptors.has(fd) || session.escapes(flags === "w" ? "write" : "read", fd)
        : text !== undefined &&
          session.concerns(operationOf("open", [flagsOf(options.flags ?? flags)]) as Operation, [text]);
    if (!isOurs || options.fs) return undefined;
    const handle = options.fd instanceof FileHandle ? options.fd : undefined;
    return () =>
      callReal(call.wrapper, call.self, [
        file,
        { ...options, fd, fs: streamFunctions(session, handle && ((): unknown => handle.close())) },
      ]);
  };
}

function temporary(disposable: boolean): Plan {
  return (session, call, [prefix, options]) => {
    const folder = `${pathText(prefix)}${randomName()}`;
    if (pathText(prefix) === undefined || !session.concerns({ follows: [false], changes: true }, [folder]))
      return undefined;
    const removeNow = (): unknown => session.run("rm", [folder], { recursive: true, force: true });
    const remove = isPromiseForm(call) ? async (): Promise<unknown> => removeNow() : removeNow;
    return delivering(() => {
      session.run("mkdir", [folder], 0o700);
      const path = encoded(folder, options);
      return disposable
        ? { path, remove, [isPromiseForm(call) ? Symbol.asyncDispose : Symbol.dispose]: remove }
        : path;
    });
  };
}

const copy: Plan = (session, call, [source, target, given]) => {
  const [from, to] = [pathText(source), pathText(target)];
  const options = (given ?? {}) as CopySyncOptions;
  if (
    !from ||
    !to ||
    !session.concerns({ follows: [true, true], changes: true, goesBelow: true }, [from, to])
  )
    return undefined;
  const copyOne = (step: CopyStep): CopyStep[] =>
    session.explained("cp", [step.from], () => session.use(true, (disk) => copyEntry(disk, step, options)));
  const copyAll = (steps: CopyStep[]): unknown => {
    for (let step = steps.pop(); step; step = steps.pop()) {
      const present = step;
      const wanted: unknown = options.filter
        ? remocked(() => options.filter?.(present.from, present.to))
        : true;
      if (isThenable(wanted) && call.description.style !== "sync")
        return wanted.then((yes) => copyAll(yes ? [...steps, ...copyOne(present)] : steps));
      if (wanted) steps.push(...copyOne(step));
    }
    return undefined;
  };
  return delivering(() => copyAll([{ from, to }]));
};

const glob: Plan = (session, call, [patterns, options]) => {
  const find = planGlob(session, patterns, options);
  if (!find) return undefined;
  if (!call.wrapper.target.module.endsWith("promises")) return delivering(find);
  return async function* (): AsyncGenerator {
    yield* find();
  };
};

/** memfs has watchers of its own. */
const watch: Plan = onPath({ ...READS, changes: true }, (session, file) => (call) => {
  const { module, name } = call.wrapper.target;
  if (!session.concerns(READS, [file]))
    throw cannotServe(`${name}(${file})`, "a watcher of a real path wouldn't see the overlay's changes");
  return session.explained("watch", [file], () =>
    session.use(true, (disk) => {
      const owner = module.endsWith("promises") ? disk.volume.promises : disk.volume;
      return (Reflect.get(owner, name) as Callable).apply(
        owner,
        call.args.with(0, disk.resolve(file, true).path),
      );
    }),
  );
});

const SPECIAL: Record<string, Plan> = {
  createReadStream: stream("r"),
  createWriteStream: stream("w"),
  mkdtemp: temporary(false),
  mkdtempDisposable: temporary(true),
  cp: copy,
  glob,
  watch,
  watchFile: watch,
  unwatchFile: watch,
  openAsBlob: onPath(READS, (session, file, [options]) =>
    delivering(() => new Blob([session.run("readFile", [file]) as never], options as never)),
  ),
};

/** Reads only, though we have no operation for them. */
const HARMLESS = /^(statfs|convertFileInfo\w+|read\w+Promise|watchPromise)$/;

function checkSignal(args: unknown[]): void {
  const signal = args
    .map((arg) => (isObject(arg) && !ArrayBuffer.isView(arg) ? arg.signal : undefined))
    .find(Boolean) as AbortSignal | undefined;
  if (signal?.aborted)
    throw Object.assign(new Error("The operation was aborted", { cause: signal.reason }), {
      name: "AbortError",
      code: "ABORT_ERR",
    });
}

function general(session: Session, call: Call, given: unknown[]): Below | undefined {
  const { base, paths } = call.description;
  const [all, count] =
    base === "symlink" ? [[given[1], pathText(given[0]) ?? given[0]], 1] : [given, paths.length];
  const [typed, args] = [all.slice(0, count).map(pathText) as string[], all.slice(count)];
  // The real function refuses these in its own words, before it touches the disk.
  if (count === 0 || typed.some((text) => text === undefined || text.includes("\0"))) return undefined;
  const operation = operationOf(base, args);
  const wantsHandle = base === "open" && isPromiseForm(call);
  // A real handle could change its file's mode and times, even if it is open for reading.
  const isGuarded = wantsHandle && call.scope.find(FILES)?.isOverlay;
  if (!isGuarded && !session.concerns(operation ?? { ...READS, changes: !HARMLESS.test(base) }, typed))
    return undefined;
  return delivering(() => {
    if (!operation) throw cannotServe(label(call.wrapper.target), "internal-mocker has no such operation");
    checkSignal(args);
    const [data, ...rest] = args;
    if (
      isPromiseForm(call) &&
      /^(write|append)File$/.test(base) &&
      typeof data !== "string" &&
      !ArrayBuffer.isView(data)
    ) {
      return gather(data, rest[0]).then((whole) => session.run(base, typed, whole, ...rest));
    }
    const result = session.run(base, typed, ...args);
    return wantsHandle ? new FileHandle(session, result as number) : result;
  });
}

function sessionOf(call: Call): [Session, unknown[]] {
  return [
    new Session(call.scope, call.wrapper.target.name),
    call.callback ? call.args.slice(0, -1) : call.args,
  ];
}

/** Answers a function of `node:fs` that takes paths, if they concern the volume. */
export function answerPathCall(call: Call): Below | undefined {
  if (call.wrapper.promisifies && call.description.style === "callback") {
    const asPromise = (given: Call): Call => ({
      ...given,
      description: { ...given.description, style: "promise" },
    });
    const answer = answerPathCall(asPromise(call));
    return answer && ((given) => answer(asPromise(given)));
  }
  if (call.description.style === "callback" && !call.callback) return undefined;
  const [session, args] = sessionOf(call);
  try {
    return (SPECIAL[call.description.base] ?? general)(session, call, args);
  } catch (error) {
    // Bad flags are the caller's to hear of, in the function's own way.
    return delivering(() => {
      throw error;
    });
  }
}

/** Answers a function of `node:fs` that is given a virtual descriptor or handle, whoever calls it. */
export function answerDescriptorCall(call: Call, guardsOverlay: boolean): Below | undefined {
  const [session, [first, ...given]] = sessionOf(call);
  const { base, fields } = call.description;
  const fd = first instanceof FileHandle ? first.fd : first;
  const name = base === "truncate" ? "ftruncate" : base;
  if (
    typeof fd !== "number" ||
    !(`${name}Sync` in fs) ||
    !(guardsOverlay ? session.escapes(name, fd) : descriptors.has(fd) || first instanceof FileHandle)
  )
    return undefined;
  if (first instanceof FileHandle)
    return () => (Reflect.get(first, base) as Callable | undefined)?.apply(first, given);
  const args = base === "read" && call.callback ? withBuffer(given) : given;
  return delivering(() => {
    const result = session.runOn(name, fd, ...args);
    return fields && call.callback
      ? { [fields[0] as string]: result, [fields[1] as string]: args[0] }
      : result;
  });
}
