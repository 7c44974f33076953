// The least that this design needs where there is `registerHooks`: wrappers, stubs, and a context for each test.
// Nothing can be mocked with it. It shows how much of a figure is the runtime's price for these.
const builtin = process.getBuiltinModule;
const contexts = new (builtin("node:async_hooks").AsyncLocalStorage)();

function wrapped(real) {
  function wrapper(...args) {
    return (contexts.getStore()?.get(real) ?? real).apply(this, args);
  }
  return Object.defineProperties(wrapper, { name: { value: real.name }, length: { value: real.length } });
}

/** The wrappers of an object's functions. Classes are left out, and getters, which may load something. */
function wrappersOf(owner, keys = Object.keys(owner)) {
  const plain = keys.map((key) => [key, Object.getOwnPropertyDescriptor(owner, key)?.value]);
  const functions = plain.filter(([key, value]) => typeof value === "function" && /^[a-z]/.test(key));
  return Object.fromEntries(functions.map(([key, real]) => [key, Object.assign(wrapped(real), real)]));
}

const TIMERS = ["Timeout", "Interval", "Immediate"].flatMap((kind) => [`set${kind}`, `clear${kind}`]);
for (const [owner, keys] of [
  [globalThis, [...TIMERS, "fetch"]],
  [Date, ["now"]],
  [Math, ["random"]],
  [process, ["cwd", "exit", "hrtime", "uptime"]],
  [globalThis.Deno ?? {}],
])
  for (const [key, value] of Object.entries(wrappersOf(owner, keys)))
    if (key !== "test") Reflect.defineProperty(owner, key, { value });

/** Registers a test from a frame at the user's position, since runners report their caller's. */
function test(name, body) {
  const { prepareStackTrace } = Error;
  const holder = {};
  Error.prepareStackTrace = (_, sites) => sites;
  Error.captureStackTrace(holder, test);
  const [site] = holder.stack;
  Error.prepareStackTrace = prepareStackTrace;
  const place = { filename: site.getFileName(), lineOffset: site.getLineNumber() - 1 };
  const callFrom = builtin("node:vm").compileFunction("return call()", ["call"], place);
  return callFrom(builtin("node:test").test.bind(null, name, (t) => contexts.run(new Map(), body, t)));
}

const STUBS = new URL("./node_modules/least-hook/", import.meta.url).href;
const urls = new Map();
globalThis.stubbed = {};

/** A stub is a file of a package, which is the quickest kind of module on Deno. The first run writes it. */
function makeStub(module) {
  const exports = module === "node:test" ? { test } : wrappersOf(builtin(module));
  globalThis.stubbed[module] = exports;
  const file = new URL(`${STUBS}${module.slice("node:".length)}.mjs`);
  const { existsSync, mkdirSync, writeFileSync } = builtin("node:fs");
  if (!existsSync(file)) {
    mkdirSync(new URL(STUBS), { recursive: true });
    writeFileSync(
      file,
      `export * from "${module}"; export const { ${Object.keys(exports)} } = stubbed["${module}"];`,
    );
  }
  urls.set(module, file.href);
}

// Or Deno's runner would load node:http, now that node:module is there.
const nodeModule = builtin("node:module");
if (globalThis.Deno) Deno[Deno.internal].closeIdleConnections = undefined;

const STUBBED = new Set(["node:fs", "node:crypto", "node:test"]);
nodeModule.registerHooks({
  resolve(specifier, context, next) {
    const isStubbed = STUBBED.has(specifier);
    if (isStubbed && context.parentURL.startsWith(STUBS)) return next(specifier, context);
    if (isStubbed && !urls.has(specifier)) makeStub(specifier);
    const url = urls.get(specifier);
    return url ? { url, format: "module", shortCircuit: true } : next(specifier, context);
  },
});
