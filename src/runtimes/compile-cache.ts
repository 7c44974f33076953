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

function withOpen<T>(file: string, use: (fd: number) => T): T {
  const fd = fs().openSync(file, "r");
  try {
    return use(fd);
  } finally {
    fs().closeSync(fd);
  }
}

/** Takes what it needs at once: a test's spies may be in place by the time that it writes. */
function cacheWriter(file: string, script: Vm.Script, head: string): () => void {
  const { closeSync, existsSync, openSync, renameSync, unlinkSync, writevSync } = fs();
  const partial = `${file}.${process.pid}.${process.hrtime.bigint()}`;
  const bytes = Buffer.from(head, "latin1");
  return () => {
    try {
      const fd = openSync(partial, "wx");
      try {
        writevSync(fd, [bytes, script.createCachedData()]);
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

/** V8's data from a cache, if that begins with the first `headSize` bytes of `space`. It is read over them. */
function readCache(file: string, size: number, space: Buffer, headSize: number): Buffer | undefined {
  const dataSize = size - headSize;
  if (dataSize <= 0) return undefined;
  return withOpen(file, (fd) => {
    const isCurrent =
      fs().readSync(fd, space, headSize, headSize, 0) === headSize &&
      space.compare(space, 0, headSize, headSize, 2 * headSize) === 0;
    return isCurrent ? space.subarray(0, fs().readSync(fd, space, 0, dataSize, headSize)) : undefined;
  });
}

/**
 * A cache is the source that it was made from, that file's URL, and then V8's data, which has a version of its own. V8
 * checks no more than a source's length, and Node 20 takes the name for a stack's frames from the data. A file's times
 * can't stand for its content: Deno gives the change time in whole seconds.
 */
function compile(file: string, filename: string, use: string): { script: Vm.Script; save?: () => void } {
  const cacheFile = `${file}.${process.version}-${process.arch}-${use}.cache`;
  const { size } = fs().statSync(file);
  const cacheSize = fs().statSync(cacheFile, { throwIfNoEntry: false })?.size ?? 0;
  const url = `${filename}\n`;
  const headSize = size + url.length;
  const textSize = Math.max(headSize, LARGE_TEXT);
  // One buffer serves for all, since each new page of memory takes time.
  const space = Buffer.alloc(Math.max(textSize, 2 * headSize, cacheSize - headSize));
  if (withOpen(file, (fd) => fs().readSync(fd, space, 0, space.length, 0)) !== size)
    throw new Error(`${file} was read in part.`);
  space.write(url, size, "latin1");
  const text = space.toString("latin1", 0, textSize);
  const code = text.slice(text.indexOf(BODY_START), text.lastIndexOf(BODY_END, size) + BODY_END.length);
  const cachedData = readCache(cacheFile, cacheSize, space, headSize);
  const { Script }: typeof Vm = process.getBuiltinModule("node:vm");
  const script = new Script(code, { filename, cachedData });
  if (cachedData && !script.cachedDataRejected) return { script };
  return { script, save: cacheWriter(cacheFile, script, text.slice(0, headSize)) };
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
