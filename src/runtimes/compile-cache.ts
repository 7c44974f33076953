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

/**
 * A cache is V8's data, which has a version of its own, then the source that it was made from, a new line and that
 * file's URL. Node 20 takes the name for a stack's frames from that data, and a project may have moved.
 */
function readCache(file: string, source: Buffer, filename: string): Buffer | undefined {
  if (!fs().existsSync(file)) return undefined;
  const cache = fs().readFileSync(file);
  const sourceEnd = cache.length - filename.length - 1;
  const dataEnd = sourceEnd - source.length;
  const isCurrent =
    dataEnd > 0 &&
    cache.toString("latin1", sourceEnd) === `\n${filename}` &&
    cache.subarray(dataEnd, sourceEnd).equals(source);
  return isCurrent ? cache.subarray(0, dataEnd) : undefined;
}

/** Takes what it needs at once: a test's spies may be in place by the time that it writes. */
function cacheWriter(file: string, source: Buffer, script: Vm.Script, filename: string): () => void {
  const { closeSync, existsSync, openSync, renameSync, unlinkSync, writevSync } = fs();
  const partial = `${file}.${process.pid}.${process.hrtime.bigint()}`;
  const tail = [source, Buffer.from(`\n${filename}`)];
  return () => {
    try {
      const fd = openSync(partial, "wx");
      try {
        writevSync(fd, [script.createCachedData(), ...tail]);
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

function compile(file: string, filename: string, use: string): { script: Vm.Script; save?: () => void } {
  const source = fs().readFileSync(file);
  const text = Buffer.concat([source], Math.max(source.length, LARGE_TEXT)).toString("latin1");
  const code = text.slice(text.indexOf(BODY_START), text.lastIndexOf(BODY_END) + BODY_END.length);
  const cacheFile = `${file}.${process.version}-${process.arch}-${use}.cache`;
  const cachedData = readCache(cacheFile, source, filename);
  const { Script }: typeof Vm = process.getBuiltinModule("node:vm");
  const script = new Script(code, { filename, cachedData });
  if (cachedData && !script.cachedDataRejected) return { script };
  return { script, save: cacheWriter(cacheFile, source, script, filename) };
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
