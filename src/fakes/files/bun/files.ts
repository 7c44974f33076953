import type { Stats } from "node:fs";
import type { Below, Call } from "../../../calls/call.ts";
import { type Callable, isObject } from "../../../core/callable.ts";
import { path } from "../../../core/common-builtins.ts";
import { pathText } from "../../../interception/file-path.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { promised } from "../functions/finish.ts";
import { READS, WRITES } from "../functions/operations.ts";
import { option } from "../functions/request.ts";
import { concernsDescriptor } from "../handles/real-descriptors.ts";
import { Session } from "../session.ts";
import { cannotServe } from "../state.ts";

/** A file by its path or by a descriptor. */
type Name = string | number;

const blobs: WeakMap<Blob, Name> = new WeakMap();

/** What a `BunFile` refers to. It is a Blob with a name; a `File` has one too, and no path. */
export function nameOf(value: unknown): Name | undefined {
  if (!(value instanceof Blob) || value instanceof File) return undefined;
  const name = blobs.get(value) ?? pathText(Reflect.get(value, "name"));
  if (name !== undefined) return name;
  // Undocumented: only its text tells which descriptor a file has.
  const text = Bun.inspect(value);
  if (!text.startsWith("FileRef")) return undefined;
  const fd = /^FileRef \(fd: (\d+)/.exec(text)?.[1];
  if (fd === undefined)
    throw cannotServe("Bun.file(fd)", "this Bun doesn't tell which descriptor a file has");
  return Number(fd);
}

function concerns(session: Session, file: Name | undefined, changes: boolean): boolean {
  if (typeof file === "number") return concernsDescriptor(session.disk, changes ? "write" : "read", file);
  return (
    file !== undefined && !file.startsWith("s3://") && session.concerns(changes ? WRITES : READS, [file])
  );
}

const run = (session: Session, name: string, file: Name, ...args: unknown[]): unknown =>
  typeof file === "number"
    ? session.runOn(name === "stat" ? "fstat" : name, file, ...args)
    : session.run(name, [file], ...args);

const read = (session: Session, file: Name): Buffer<ArrayBuffer> =>
  run(session, "readFile", file) as Buffer<ArrayBuffer>;

function statOf(session: Session, file: Name): Stats | undefined {
  return typeof file === "number" || session.run("exists", [file])
    ? (run(session, "stat", file) as Stats)
    : undefined;
}

function toBytes(data: unknown): Buffer {
  if (ArrayBuffer.isView(data)) return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  return data instanceof ArrayBuffer || data instanceof SharedArrayBuffer
    ? Buffer.from(data)
    : Buffer.from(String(data));
}

/** What Bun would write for this data, or a promise of that. */
function bytesFor(session: Session, data: unknown): Buffer | Promise<Uint8Array> {
  const source = nameOf(data);
  if (concerns(session, source, false)) return read(session, source as Name);
  if (Array.isArray(data))
    return new Blob(
      data.map((part) =>
        concerns(session, nameOf(part), false) ? read(session, nameOf(part) as Name) : part,
      ),
    ).bytes();
  if (data instanceof ReadableStream) return new Response(data).bytes();
  const hasBytes = [Blob, Response, Request, Bun.Archive].some((Class) => Class && data instanceof Class);
  return hasBytes ? (data as Blob).bytes() : toBytes(data);
}

function write(session: Session, file: Name, data: unknown, options: unknown): Promise<number> {
  if (data === undefined || data === null)
    throw Object.assign(new TypeError("Bun.write(pathOrFdOrBlob, data) expects data to write"), {
      code: "ERR_INVALID_ARG_TYPE",
    });
  const [createPath, mode] = [option(options, "createPath"), option(options, "mode")];
  const store = (bytes: Uint8Array): number => {
    if (typeof file === "string" && createPath !== false && !statOf(session, path.dirname(file)))
      session.run("mkdir", [path.dirname(file)], { recursive: true });
    run(session, "writeFile", file, bytes, { mode });
    return bytes.length;
  };
  return promised(() => {
    const bytes = bytesFor(session, data);
    return bytes instanceof Promise ? bytes.then(store) : store(bytes);
  });
}

function writer(session: Session, file: Name): object {
  // As Bun's own does, it writes over the start of the file and cuts nothing off.
  const fd =
    typeof file === "number"
      ? file
      : (session.run("open", [file], statOf(session, file) ? "r+" : "w") as number);
  let unflushed = 0;
  let isOpen = fd !== file;
  const flush = (): number => {
    const size = unflushed;
    unflushed = 0;
    return size;
  };
  const end = (): number => {
    if (isOpen) session.runOn("close", fd);
    isOpen = false;
    return flush();
  };
  const writeOne = (data: unknown): number => {
    const size = session.runOn("write", fd, toBytes(data)) as number;
    unflushed += size;
    return size;
  };
  return {
    write: writeOne,
    flush,
    start(): void {},
    ref(): void {},
    unref(): void {},
    end,
    close: end,
  };
}

type Method = (session: Session, file: Name, ...args: unknown[]) => unknown;

const remove: Method = (session, file) => promised(() => session.run("unlink", [String(file)]));
const CHANGING: Record<string, Method> = { write, writer, unlink: remove, delete: remove };
const ASKING: Record<string, Method> = {
  exists: (session, file) => promised(() => statOf(session, file)?.isFile() ?? false),
  stat: (session, file) => promised(() => run(session, "stat", file)),
};
/** These give the content in some form, which a plain Blob can do as well. */
const READING: readonly string[] = "text json bytes arrayBuffer formData stream slice image".split(" ");
const AT_ONCE: readonly string[] = ["stream", "slice", "image"];

/** A `BunFile` is lazy, so its methods are answered and not only `Bun.file`: it may be older than the mount. */
export const BLOB_METHODS: readonly string[] = [...Object.keys({ ...CHANGING, ...ASKING }), ...READING];

/** What native code gets of a virtual file, as in `new Response(file)`, is its content at this moment. */
function virtualFile(session: Session, file: Name, real: Blob): Blob {
  const isReadable = typeof file === "string" && statOf(session, file)?.isFile();
  const blob = new Blob(isReadable ? [read(session, file)] : [], { type: real.type });
  blobs.set(blob, file);
  Object.defineProperty(blob, "name", { value: typeof file === "string" ? file : undefined });
  return withPresentStats(session, file, blob);
}

/** Bun's getters can't be wrapped, so a file that is virtual, or may become so, gets its own. */
function withPresentStats(session: Session, file: Name, blob: Blob): Blob {
  const getter = (key: string, ofStats: (stats: Stats | undefined) => number): PropertyDescriptor => ({
    get: (): unknown =>
      blobs.has(blob) || concerns(session, file, false)
        ? ofStats(statOf(session, file))
        : Reflect.get(Blob.prototype, key, blob),
  });
  return Object.defineProperties(blob, {
    size: getter("size", (stats) => stats?.size ?? 0),
    lastModified: getter("lastModified", (stats) => Math.floor(stats?.mtimeMs ?? 0)),
  });
}

function fileIn(value: unknown): Name | undefined {
  if (typeof value === "number") return value;
  return nameOf(value) ?? pathText(value instanceof ArrayBuffer ? new Uint8Array(value) : value);
}

/** Answers `Bun.file`, `Bun.write` and the methods of a `BunFile`, if they concern the virtual files. */
export function answerBunCall(call: Call): Below | undefined {
  const { name } = call.wrapper.target;
  const { key } = call.wrapper;
  const session = new Session(call.scope, name);
  const isMethod = !name.startsWith("Bun.");
  const [subject, ...args] = isMethod ? [call.self, ...call.args] : call.args;
  const file = isMethod ? nameOf(subject) : fileIn(subject);
  if (file === undefined) {
    const isUnknown =
      key === "write" &&
      !isMethod &&
      session.disk.isOverlay &&
      isObject(subject) &&
      !(subject instanceof Blob);
    return isUnknown
      ? () => Promise.reject(cannotServe(name, "internal-mocker doesn't know that kind of path"))
      : undefined;
  }
  // A `BunFile` that we made has no real file behind it, in any scope.
  const isOurs = blobs.has(subject as Blob) || concerns(session, file, key in CHANGING);
  if (key === "file" && (isOurs || concerns(session, file, true)))
    return () =>
      (isOurs ? virtualFile : withPresentStats)(
        session,
        file,
        callReal(call.wrapper, call.self, call.args) as Blob,
      );
  if (
    !isOurs &&
    !(key === "write" && !String(file).startsWith("s3://") && concerns(session, nameOf(args[0]), false))
  )
    return undefined;
  const method = CHANGING[key] ?? ASKING[key];
  if (method) return () => method(session, file, ...args);
  const ofContent = (): unknown => {
    const blob = new Blob([read(session, file)], { type: (subject as Blob).type });
    return (Reflect.get(blob, key) as Callable).apply(blob, args);
  };
  return AT_ONCE.includes(key) ? ofContent : () => promised(ofContent);
}
