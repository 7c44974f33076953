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

/** V8 compiles a function at its first call, and saves only what it has compiled. */
function compileWhole(code: string, filename: string): Vm.Script {
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  setFlagsFromString("--no-lazy");
  try {
    // At another column, or V8 would give back what it has just compiled.
    return new Script(code, { filename, columnOffset: 1 });
  } finally {
    setFlagsFromString("--lazy");
  }
}

function writeCache(file: string, source: Buffer, code: string, filename: string): void {
  const partial = `${file}.${process.pid}.${process.hrtime.bigint()}`;
  const fd = fs.openSync(partial, "wx");
  try {
    try {
      const data = compileWhole(code, filename).createCachedData();
      fs.writeFileSync(fd, Buffer.concat([source, Buffer.from(`${filename}\n`), data]));
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(partial, file);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

function compile(file: string, filename: string): Vm.Script {
  const source = fs.readFileSync(file);
  const text = source.toString("latin1");
  const code = text.slice(text.indexOf(BODY_START), text.lastIndexOf(BODY_END) + BODY_END.length);
  const cacheFile = `${file}.${process.version}-${process.arch}.cache`;
  const cachedData = readCache(cacheFile, source, filename);
  const script = new Script(code, { filename, cachedData });
  try {
    if (!cachedData || script.cachedDataRejected) writeCache(cacheFile, source, code, filename);
  } catch {
    // The package's folder may be read-only, and each start then compiles.
  }
  return script;
}

/** Runs a built file, which a later import of it then shares. `name` is its path from `importer`. */
export function loadCached<T>(name: string, importer: ImportMeta): T {
  const url = importer.url.slice(0, importer.url.lastIndexOf("/") + 1) + name;
  const loaded: Part<T> | undefined = Reflect.get(globalThis, Symbol.for("internal-mocker"))?.[url];
  if (loaded) return loaded.first;
  const file = `${importer.dirname}/${name}`;
  const load = (): T => process.getBuiltinModule("node:module").createRequire(importer.url)(file);
  if (process.env.NODE_DISABLE_COMPILE_CACHE) return load();
  let script: Vm.Script;
  try {
    script = compile(file, url);
  } catch {
    // An earlier preload may have replaced the functions of node:fs.
    return load();
  }
  return (script.runInThisContext() as Body<T>)({ url, resolve: importer.resolve }).first;
}
