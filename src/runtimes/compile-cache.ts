import type * as Fs from "node:fs";
import type * as Vm from "node:vm";

// Compiling is half of our start-up, and Node's runner starts a process for each test file. Node's own compile cache
// can't be turned on for one file. This runs before all else of ours, and so imports none of it.

const fs: typeof Fs = process.getBuiltinModule("node:fs");
const { Script }: typeof Vm = process.getBuiltinModule("node:vm");

/** The build puts the file's code into one function, which takes the place of `import.meta`. */
type Body<T> = (meta: Pick<ImportMeta, "url" | "resolve">) => Part<T>;

/** `first` has the exports that start-up needs. An object with all of them takes a millisecond to make. */
interface Part<T> {
  first: T;
}

const BODY_START = "(function (meta) {";
const BODY_END = "\n})";

/**
 * A cache is the source that it was made from, that file's URL and a new line, and then V8's data, which has a
 * version of its own. Node 20 takes the name for a stack's frames from that data, and a project may have moved.
 */
function readCache(file: string, source: Buffer, filename: string): Buffer | undefined {
  const cache = fs.existsSync(file) ? fs.readFileSync(file) : undefined;
  const end = source.length + filename.length + 1;
  const isCurrent =
    cache?.subarray(0, source.length).equals(source) &&
    cache.toString("latin1", source.length, end) === `${filename}\n`;
  return isCurrent ? cache?.subarray(end) : undefined;
}

/** Takes what it needs at once: a test's spies may be in place by the time that it writes. */
function cacheWriter(file: string, source: Buffer, script: Vm.Script, filename: string): () => void {
  const { closeSync, existsSync, openSync, renameSync, unlinkSync, writevSync } = fs;
  const partial = `${file}.${process.pid}.${process.hrtime.bigint()}`;
  const head = [source, Buffer.from(`${filename}\n`)];
  return () => {
    try {
      const fd = openSync(partial, "wx");
      try {
        writevSync(fd, [...head, script.createCachedData()]);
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
export interface Loaded<T> {
  first: T;
  save?: (() => void) | undefined;
}

function compile(file: string, filename: string, use: string): { script: Vm.Script; save?: () => void } {
  const source = fs.readFileSync(file);
  const text = source.toString("latin1");
  const code = text.slice(text.indexOf(BODY_START), text.lastIndexOf(BODY_END) + BODY_END.length);
  const cacheFile = `${file}.${process.version}-${process.arch}-${use}.cache`;
  const cachedData = readCache(cacheFile, source, filename);
  const script = new Script(code, { filename, cachedData });
  if (cachedData && !script.cachedDataRejected) return { script };
  return { script, save: cacheWriter(cacheFile, source, script, filename) };
}

/**
 * Runs a built file, which a later import of it then shares. `name` is its path from `importer`. Each `use` has a cache
 * of its own, since reading a function that never runs takes time too.
 */
export function loadCached<T>(name: string, importer: ImportMeta, use: string): Loaded<T> {
  const url = importer.url.slice(0, importer.url.lastIndexOf("/") + 1) + name;
  const loaded: Part<T> | undefined = Reflect.get(globalThis, Symbol.for("internal-mocker"))?.[url];
  if (loaded) return loaded;
  const file = `${importer.dirname}/${name}`;
  const load = (): Loaded<T> => ({
    first: process.getBuiltinModule("node:module").createRequire(importer.url)(file),
  });
  if (process.env.NODE_DISABLE_COMPILE_CACHE) return load();
  let compiled: ReturnType<typeof compile>;
  try {
    compiled = compile(file, url, use);
  } catch {
    // An earlier preload may have replaced the functions of node:fs.
    return load();
  }
  const { first } = (compiled.script.runInThisContext() as Body<T>)({ url, resolve: importer.resolve });
  return { first, save: compiled.save };
}
