import type { Stats } from "node:fs";
import type { Below, Call } from "../../calls/call.ts";
import { isObject } from "../../core/callable.ts";
import { path } from "../../core/common-builtins.ts";
import { Session } from "../../fakes/files/session.ts";
import { pathText } from "../../interception/file-path.ts";
import { callReal } from "../../interception/wrapper.ts";

const READS = { follows: [true], changes: false };
const CHANGES = { follows: [true], changes: true };

/** The path of a `BunFile`, which is a Blob with a name. A `File` has one too, and no path. */
function pathOf(value: unknown): string | undefined {
  return value instanceof Blob && !(value instanceof File) ? pathText(Reflect.get(value, "name")) : undefined;
}

function read(session: Session, file: string): Buffer<ArrayBuffer> {
  return session.run("readFile", [file]) as Buffer<ArrayBuffer>;
}

function statOf(session: Session, file: string): Stats | undefined {
  return session.run("exists", [file]) ? (session.run("stat", [file]) as Stats) : undefined;
}

function toBytes(data: unknown): Buffer {
  if (ArrayBuffer.isView(data)) return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
  if (Array.isArray(data)) return Buffer.concat(data.map(toBytes));
  return data instanceof ArrayBuffer || data instanceof SharedArrayBuffer
    ? Buffer.from(data)
    : Buffer.from(String(data));
}

async function write(session: Session, file: string, data: unknown, options: unknown): Promise<number> {
  const source = pathOf(data);
  const needsReading = data instanceof Blob || data instanceof Response || data instanceof ReadableStream;
  const bytes = source
    ? read(session, source)
    : toBytes(
        needsReading ? await (data instanceof Response ? data : new Response(data)).arrayBuffer() : data,
      );
  if (!isObject(options) || options.createPath !== false)
    session.run("mkdir", [path.dirname(file)], { recursive: true });
  session.run("writeFile", [file], bytes, { mode: isObject(options) ? options.mode : undefined });
  return bytes.length;
}

function writer(session: Session, file: string): object {
  // As Bun's own does, it writes over the start of the file and cuts nothing off.
  const fd = session.run("open", [file], statOf(session, file) ? "r+" : "w") as number;
  let written = 0;
  let isOpen = true;
  const end = (): number => {
    if (isOpen) session.runOn("close", fd);
    isOpen = false;
    return written;
  };
  const writeOne = (data: unknown): number => {
    const size = session.runOn("write", fd, toBytes(data)) as number;
    written += size;
    return size;
  };
  return {
    write: writeOne,
    flush: () => 0,
    start(): void {},
    ref(): void {},
    unref(): void {},
    end,
    close: end,
  };
}

type Method = (session: Session, file: string, ...args: unknown[]) => unknown;

const remove: Method = async (session, file) => session.run("unlink", [file]);
const CHANGING: Record<string, Method> = { write, writer, unlink: remove, delete: remove };
const READING: Record<string, Method> = {
  text: async (session, file) => new TextDecoder().decode(read(session, file)),
  json: async (session, file) => JSON.parse(new TextDecoder().decode(read(session, file))),
  bytes: async (session, file) => new Uint8Array(read(session, file)),
  arrayBuffer: async (session, file) => new Uint8Array(read(session, file)).buffer,
  exists: async (session, file) => statOf(session, file)?.isFile() ?? false,
  stat: async (session, file) => session.run("stat", [file]),
  stream: (session, file) => new Blob([read(session, file)]).stream(),
  slice: (session, file, ...args) => new Blob([read(session, file)]).slice(...(args as [])),
};

/** A `BunFile` is lazy, so its methods are answered and not only `Bun.file`: it may be older than the mount. */
export const BUN_FILE_METHODS: readonly string[] = Object.keys({ ...CHANGING, ...READING }).map(
  (key) => `Blob.prototype.${key}`,
);

/** What native code gets of a virtual file, as in `new Response(file)`, is its content at this moment. */
function virtualFile(session: Session, file: string, real: Blob): Blob {
  const blob = new Blob(statOf(session, file)?.isFile() ? [read(session, file)] : [], { type: real.type });
  return Object.defineProperties(blob, {
    name: { value: file },
    size: { get: () => statOf(session, file)?.size ?? 0 },
    lastModified: { get: () => Math.floor(statOf(session, file)?.mtimeMs ?? 0) },
  });
}

/** Answers `Bun.file`, `Bun.write` and the methods of a `BunFile`, if they concern the volume. */
export function answerBunCall(call: Call): Below | undefined {
  const { name } = call.wrapper.target;
  const { base } = call.description;
  const session = new Session(call.scope, name);
  const [subject, ...args] = name.startsWith("Bun.") ? call.args : [call.self, ...call.args];
  const file = pathOf(subject) ?? (name.startsWith("Bun.") ? pathText(subject) : undefined);
  if (file === undefined || file.startsWith("s3://")) return undefined;
  const source = base === "write" ? pathOf(args[0]) : undefined;
  if (
    !session.concerns(base in CHANGING ? CHANGES : READS, [file]) &&
    !(source && session.concerns(READS, [source]))
  )
    return undefined;
  if (base === "file")
    return () => virtualFile(session, file, callReal(call.wrapper, call.self, call.args) as Blob);
  return () => (CHANGING[base] ?? (READING[base] as Method))(session, file, ...args);
}
