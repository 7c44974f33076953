import type * as Fs from "node:fs";
import type * as Vm from "node:vm";

// Compiling is half of our start-up, which Node's and Deno's runners pay for each test file. Node's own compile cache
// can't be turned on for one file, and Deno's is off for tests. This runs before all else of ours, and so imports none of it.

const fs = (): typeof Fs => process.getBuiltinModule("node:fs");

const PART = "lib/interception.js";

/** The build puts the file's code into one function, which takes the place of `import.meta`. */
type Body<T> = (meta: Pick<ImportMeta, "url" | "resolve">) => Part<T>;

/** `first` has the exports that Node's start needs. An object with all of them takes a millisecond to make. */
interface Part<T> {
  first: T;
  all(): T;
}

const BODY_START = "(function (meta) {";
const BODY_END = "\n})";

/** V8 keeps a text of this length apart from its new objects. A shorter one brings a collection nearer, which copies it. */
const LARGE_TEXT: number = 2 ** 17;

/** Reads a file into the start of `space`. One buffer serves both files, since each new page of memory takes time. */
function readInto(space: Buffer, file: string): number {
  const fd = fs().openSync(file, "r");
  try {
    return fs().readSync(fd, space, 0, space.length, 0);
  } finally {
    fs().closeSync(fd);
  }
}

/** Takes what it needs at once: a test's spies may be in place by the time that it writes. */
function cacheWriter(file: string, script: Vm.Script, stamp: string): () => void {
  const { closeSync, existsSync, openSync, renameSync, unlinkSync, writevSync } = fs();
  const partial = `${file}.${process.pid}.${process.hrtime.bigint()}`;
  const tail = Buffer.from(stamp);
  return () => {
    try {
      const fd = openSync(partial, "wx");
      try {
        writevSync(fd, [script.createCachedData(), tail]);
      } finally {
        closeSync(fd);
      }
      renameSync(partial, file);
    } catch {
      // The package's folder may be read-only, and each start then compiles.
      if (existsSync(partial)) unlinkSync(partial);
    }
  };
}

/** `save` is present where the cache is to be written. It will hold the functions that have run by then. */
export interface Loaded<T> extends Part<T> {
  save?: (() => void) | undefined;
}

/**
 * A cache is V8's data, which has a version of its own, and then a stamp: the URL of the source, and when that file last
 * changed. V8 checks no more than a source's length, and Node 20 takes the name for a stack's frames from the data.
 */
function compile(file: string, filename: string, use: string): { script: Vm.Script; save?: () => void } {
  const { size, ctimeMs } = fs().statSync(file);
  const stamp = `\n${filename} ${ctimeMs}`;
  const cacheFile = `${file}.${process.version}-${process.arch}-${use}.cache`;
  const cacheSize = fs().statSync(cacheFile, { throwIfNoEntry: false })?.size ?? 0;
  const textSize = Math.max(size, LARGE_TEXT);
  const space = Buffer.alloc(Math.max(textSize, cacheSize));
  if (readInto(space, file) !== size) throw new Error(`${file} was read in part.`);
  const text = space.toString("latin1", 0, textSize);
  const code = text.slice(text.indexOf(BODY_START), text.lastIndexOf(BODY_END, size) + BODY_END.length);
  const end = cacheSize > 0 ? readInto(space, cacheFile) : 0;
  const dataEnd = end - stamp.length;
  const isCurrent = dataEnd > 0 && space.toString("latin1", dataEnd, end) === stamp;
  const { Script }: typeof Vm = process.getBuiltinModule("node:vm");
  const script = new Script(code, {
    filename,
    cachedData: isCurrent ? space.subarray(0, dataEnd) : undefined,
  });
  if (isCurrent && !script.cachedDataRejected) return { script };
  return { script, save: cacheWriter(cacheFile, script, stamp) };
}

/**
 * Runs the first part, which a later import of it then shares. `importer` lies in `dist`. Each `use` has a cache of its
 * own, since reading a function that never runs takes time too. Undefined means that it must be loaded the usual way.
 */
export function loadCached<T>(importer: ImportMeta, use: string): Loaded<T> | undefined {
  const url = importer.url.slice(0, importer.url.lastIndexOf("/") + 1) + PART;
  const loaded: Part<T> | undefined = Reflect.get(globalThis, Symbol.for("internal-mocker"))?.[url];
  if (loaded) return loaded;
  let compiled: ReturnType<typeof compile>;
  try {
    compiled = compile(`${importer.dirname}/${PART}`, url, use);
  } catch {
    // An earlier preload may have replaced the functions of node:fs.
    return undefined;
  }
  const part = (compiled.script.runInThisContext() as Body<T>)({ url, resolve: importer.resolve });
  return { first: part.first, all: part.all, save: compiled.save };
}
