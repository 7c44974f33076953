// A way to use each function that a fake serves or refuses, by "holder name". Each is given that function.
import childProcess from "node:child_process";
import crypto from "node:crypto";
import { once } from "node:events";
import { promisify } from "node:util";

const each = (holder, names, probe) =>
  Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [`${holder} ${name}`, probe]),
  );
const call = (fn) => fn();
const nothing = () => {};
const timeOfUuid = (fn) => Number.parseInt(fn().replace("-", "").slice(0, 12), 16);
const timeOfLocal = (fn) => fn("UTC").toZonedDateTime("UTC").epochMilliseconds;

/** Each gives milliseconds. */
export const READINGS = {
  "Date now": call,
  "globalThis Date": (Class) => new Class().getTime(),
  "globalThis File": (Class) => new Class([], "a").lastModified,
  "globalThis Intl": ({ DateTimeFormat }) =>
    Date.parse(
      `${new DateTimeFormat("sv", { dateStyle: "short", timeStyle: "medium", timeZone: "UTC" }).format()}Z`,
    ),
  "globalThis PerformanceMark": (Class) => new Class("a").startTime,
  "node:perf_hooks PerformanceMark": (Class) => new Class("a").startTime,
  "performance now": call,
  "performance mark": (fn) => fn("a").startTime,
  "performance measure": (fn) => fn("a").duration,
  "performance timeOrigin": (origin) => origin + performance.now(),
  "performance toJSON": (fn) => fn().timeOrigin + performance.now(),
  "node:process hrtime": (fn) => fn().reduce((seconds, nanoseconds) => seconds * 1000 + nanoseconds / 1e6),
  "node:process uptime": (fn) => fn() * 1000,
  "node:os uptime": (fn) => fn() * 1000,
  "node:crypto randomUUIDv7": timeOfUuid,
  ...each("Temporal.Now", "instant zonedDateTimeISO", (fn) => fn().epochMilliseconds),
  "Temporal.Now plainDateTimeISO": timeOfLocal,
  "Temporal.Now plainDateISO": timeOfLocal,
  "Temporal.Now plainTimeISO": (fn) =>
    fn("UTC").since("00:00").total("milliseconds") + Math.floor(Date.now() / 864e5) * 864e5,
  "Deno osUptime": (fn) => fn() * 1000,
  "Bun nanoseconds": (fn) => fn() / 1e6,
  "Bun randomUUIDv7": timeOfUuid,
  "Bun Cookie": (Class) =>
    [-1, 1]
      .map((step) => new Class("a", "b", { expires: new Date(Date.now() + step) }).isExpired())
      .join() === "true,false" && Date.now(),
  "Bun.cron parse": (fn) => fn("* * * * *").getTime(),
};

const byCallback = (fn, delay) => new Promise((resolve) => fn(resolve, delay));

/** Each waits for a delay. */
export const WAITS = {
  ...each("globalThis", "setTimeout setInterval", byCallback),
  ...each("node:timers", "setTimeout setInterval", byCallback),
  "node:timers/promises setTimeout": (fn, delay) => fn(delay),
  "node:timers/promises setInterval": (fn, delay) => fn(delay).next(),
  "node:timers/promises scheduler": (scheduler, delay) => scheduler.wait(delay),
  "AbortSignal timeout": (fn, delay) => once(fn(delay), "abort"),
  "Bun sleep": (fn, delay) => fn(delay),
  "Bun sleepSync": (fn, delay) =>
    new Promise((resolve) => setTimeout(() => resolve(fn(1)), delay - 1)).then(
      () => Date.now() % 1000 === 0 || Promise.reject(),
    ),
  ...each(
    "Deno",
    "refTimer unrefTimer",
    (fn, delay) =>
      new Promise((resolve) => {
        const handle = setTimeout(() => handle.hasRef() === (fn.name === "refTimer") && resolve(), delay);
        fn(Number(fn.name === "refTimer" ? handle.unref() : handle));
      }),
  ),
};

const fill = (fn) => fn(new Uint8Array(8));

export const DRAWS = {
  "globalThis Math": ({ random }) => random(),
  ...each("node:crypto", "randomBytes pseudoRandomBytes prng rng", (fn) => fn(8)),
  ...each("node:crypto", "randomUUID randomUUIDv7", call),
  ...each("node:crypto", "getRandomValues randomFillSync", fill),
  "node:crypto randomFill": (fn) => fill(promisify(fn)),
  "node:crypto randomInt": (fn) => fn(2 ** 40),
  "node:crypto webcrypto": (web) => web.randomUUID(),
  "crypto getRandomValues": fill,
  "crypto randomUUID": call,
  "Bun randomUUIDv7": call,
};

const kem = () =>
  crypto.subtle.generateKey("ML-KEM-768", true, [
    "encapsulateKey",
    "encapsulateBits",
    "decapsulateKey",
    "decapsulateBits",
  ]);

/** They stay real under a seed, and say so. */
export const SECRETS = {
  "node:crypto generateKey": (fn) => promisify(fn)("hmac", { length: 64 }),
  "node:crypto generateKeySync": (fn) => fn("hmac", { length: 64 }),
  "node:crypto generateKeyPair": (fn) => promisify(fn)("ed25519", {}),
  "node:crypto generateKeyPairSync": (fn) => fn("ed25519"),
  "node:crypto generatePrime": (fn) => promisify(fn)(32),
  "node:crypto generatePrimeSync": (fn) => fn(32),
  "node:crypto encapsulate": (fn) => fn(crypto.generateKeyPairSync("x25519").publicKey),
  "node:crypto ECDH": () => crypto.createECDH("prime256v1").generateKeys(),
  "node:crypto DiffieHellman": () =>
    crypto.createDiffieHellman(crypto.getDiffieHellman("modp14").getPrime()).generateKeys(),
  "node:crypto DiffieHellmanGroup": () => crypto.getDiffieHellman("modp14").generateKeys(),
  "crypto.subtle generateKey": (fn) => fn({ name: "AES-GCM", length: 128 }, true, ["encrypt"]),
  "crypto.subtle encapsulateBits": async (fn) => fn("ML-KEM-768", (await kem()).publicKey),
  "crypto.subtle encapsulateKey": async (fn) =>
    fn("ML-KEM-768", (await kem()).publicKey, "AES-GCM", true, ["encrypt"]),
  ...each("Bun.password", "hash hashSync", (fn) => fn("a", { algorithm: "bcrypt", cost: 4 })),
  "Bun.CSRF generate": (fn) => fn("secret"),
};

const QUERIES = `lookup resolve resolve4 resolve6 resolveAny resolveCaa resolveCname resolveMx resolveNaptr resolveNs
  resolvePtr resolveSoa resolveSrv resolveTlsa resolveTxt`;
const at = { hostname: "localhost", port: 0 };
const socket = { data: nothing };
const opening = (Class, url) =>
  new Promise((resolve, reject) =>
    Object.assign(new Class(url), { onopen: resolve, onerror: (event) => reject(event.error ?? event) }),
  );

/** Each is to fail, since `localhost` and the pointer of 127.0.0.1 do. `port` is a listening server's. */
export const LOOKUPS = {
  ...each("node:dns", QUERIES, (fn) => promisify(fn)("localhost")),
  "node:dns reverse": (fn) => promisify(fn)("127.0.0.1"),
  "node:dns lookupService": (fn) => promisify(fn)("127.0.0.1", 80),
  "node:dns Resolver": (Class) => promisify(Class.prototype.resolve4).call(new Class(), "localhost"),
  "node:dns/promises Resolver": (Class) => new Class().resolve4("localhost"),
  ...Object.assign(
    {},
    ...["node:dns/promises", "Bun.dns"].map((holder) => ({
      ...each(holder, QUERIES, (fn) => fn("localhost")),
      [`${holder} reverse`]: (fn) => fn("127.0.0.1"),
      [`${holder} lookupService`]: (fn) => fn("127.0.0.1", 80),
    })),
  ),
  "globalThis fetch": (fn, port) => fn(`http://localhost:${port}/`),
  "Deno resolveDns": (fn) => fn("localhost", "A"),
  ...each("Deno", "connect connectTls", (fn, port) => fn({ ...at, port })),
  ...each("Deno", "listen listenTls", (fn) => fn(at)),
  "Deno serve": (fn) => fn(at, nothing),
  "Bun connect": (fn, port) => fn({ ...at, port, socket }),
  "Bun listen": (fn) => fn({ ...at, socket }),
  "Bun serve": (fn) => fn({ ...at, fetch: nothing }),
  "Bun udpSocket": (fn, port) => fn({ hostname: "127.0.0.1", connect: { ...at, port } }),
  "Bun FetchSession": (Class, port) => new Class().fetch(`http://localhost:${port}/`),
};

/** Each connects to a server by the name `localhost`, and is either served or refused. */
export const SOCKETS = {
  "globalThis WebSocket": (Class, port) => opening(Class, `ws://localhost:${port}/`),
  "globalThis EventSource": (Class, port) => opening(Class, `http://localhost:${port}/`),
  "Bun RedisClient": (Class, port) => new Class(`redis://localhost:${port}`),
  "Bun SQL": (Class, port) => new Class(`postgres://localhost:${port}/a`),
};

export const REFUSED = {
  ...each("node:timers", "active _unrefActive", (fn) => fn({ _idleTimeout: 1, _onTimeout: nothing })),
  "Bun cron": (fn) => fn("* * * * *", nothing).stop(),
  "Bun.CSRF generate": (fn) => fn("secret"),
  "Bun.CSRF verify": (fn) => fn("token", { secret: "secret" }),
  "Bun openInEditor": (fn) => fn("a", { editor: "/bin/false" }),
};

const SCRIPT = "printenv INTERNAL_MOCKER_WORLD";
const [PROGRAM, ...ARGS] = SCRIPT.split(" ");
const text = (stream) => stream.toArray().then(Buffer.concat);
const stdout = async (result) => (await result).stdout;

/** Each gives the output of a child. `module` is a file that prints the same variable. */
export const STARTERS = {
  "node:child_process exec": (fn) => new Promise((resolve) => fn(SCRIPT, (_, output) => resolve(output))),
  "node:child_process execFile": (fn) =>
    new Promise((resolve) => fn(PROGRAM, ARGS, (_, output) => resolve(output))),
  "node:child_process execSync": (fn) => fn(SCRIPT),
  "node:child_process execFileSync": (fn) => fn(PROGRAM, ARGS),
  "node:child_process spawn": (fn) => text(fn(PROGRAM, ARGS).stdout),
  "node:child_process spawnSync": (fn) => fn(PROGRAM, ARGS).stdout,
  "node:child_process fork": (fn, module) => text(fn(module, { silent: true, execArgv: [] }).stdout),
  "node:child_process ChildProcess": () => {
    const child = new childProcess.ChildProcess();
    child.spawn({
      file: PROGRAM,
      args: [PROGRAM, ...ARGS],
      envPairs: [`PATH=${process.env.PATH}`],
      stdio: "pipe",
    });
    return text(child.stdout);
  },
  "Deno Command": (Class) => new Class(PROGRAM, { args: ARGS }).outputSync().stdout,
  "Deno spawn": (fn) => stdout(fn(PROGRAM, ARGS, { stdout: "piped" }).output()),
  "Deno spawnAndWait": (fn) => stdout(fn(PROGRAM, { args: ARGS })),
  "Deno spawnAndWaitSync": (fn) => fn(PROGRAM, ARGS).stdout,
  "Deno run": async (fn) => {
    const child = fn({ cmd: [PROGRAM, ...ARGS], stdout: "piped" });
    return child.output().finally(() => child.status().then(() => child.close()));
  },
  "Bun spawn": (fn) => fn([PROGRAM, ...ARGS]).stdout.text(),
  "Bun spawnSync": (fn) => fn({ cmd: [PROGRAM, ...ARGS] }).stdout,
  "Bun $": ($) => $`printenv INTERNAL_MOCKER_WORLD`.text(),
};

/** Tests of their own prove these. */
export const ELSEWHERE = [
  "globalThis Worker",
  "node:worker_threads Worker",
  "node:process execve",
  "node:cluster fork",
  "Bun.dns prefetch",
];

/** What a name leads to on this runtime, bound to its holder; undefined if it has none. */
export function valueAt(key) {
  const [holder, name] = key.split(" ");
  const owner = holder.startsWith("node:")
    ? process.getBuiltinModule(holder)
    : holder.split(".").reduce((value, step) => value?.[step], globalThis);
  const value = owner?.[name];
  const isMethod = typeof value === "function" && /^(performance|crypto)/.test(holder);
  return isMethod ? value.bind(owner) : value;
}

/** The probes of a table that this runtime has a function for. Each finds its function when it is run. */
export const present = (table) =>
  Object.entries(table)
    .filter(([key]) => valueAt(key) !== undefined)
    .map(([key, probe]) => [key, async (...args) => probe(valueAt(key), ...args)]);
