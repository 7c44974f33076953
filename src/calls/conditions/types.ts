import type { Matcher } from "./matcher.ts";
import type { Returner } from "./returner.ts";

/** The built-in modules, by their names without `node:`. */
interface Builtins {
  assert: typeof import("node:assert");
  async_hooks: typeof import("node:async_hooks");
  buffer: typeof import("node:buffer");
  child_process: typeof import("node:child_process");
  cluster: typeof import("node:cluster");
  console: typeof import("node:console");
  crypto: typeof import("node:crypto");
  dgram: typeof import("node:dgram");
  diagnostics_channel: typeof import("node:diagnostics_channel");
  dns: typeof import("node:dns");
  "dns/promises": typeof import("node:dns/promises");
  events: typeof import("node:events");
  fs: typeof import("node:fs");
  "fs/promises": typeof import("node:fs/promises");
  http: typeof import("node:http");
  http2: typeof import("node:http2");
  https: typeof import("node:https");
  inspector: typeof import("node:inspector");
  module: typeof import("node:module");
  net: typeof import("node:net");
  os: typeof import("node:os");
  path: typeof import("node:path");
  perf_hooks: typeof import("node:perf_hooks");
  process: typeof import("node:process");
  querystring: typeof import("node:querystring");
  readline: typeof import("node:readline");
  "readline/promises": typeof import("node:readline/promises");
  stream: typeof import("node:stream");
  "stream/consumers": typeof import("node:stream/consumers");
  "stream/promises": typeof import("node:stream/promises");
  "stream/web": typeof import("node:stream/web");
  string_decoder: typeof import("node:string_decoder");
  timers: typeof import("node:timers");
  "timers/promises": typeof import("node:timers/promises");
  tls: typeof import("node:tls");
  tty: typeof import("node:tty");
  url: typeof import("node:url");
  util: typeof import("node:util");
  v8: typeof import("node:v8");
  vm: typeof import("node:vm");
  worker_threads: typeof import("node:worker_threads");
  zlib: typeof import("node:zlib");
}

/** The type of each module that can be mocked. Add to it by declaration merging. */
export interface Modules extends Builtins, Prefixed {
  globalThis: typeof globalThis;
  "": typeof globalThis;
}

type Prefixed = { [Name in keyof Builtins as `node:${Name}`]: Builtins[Name] };

/** A known module, or any other name, whose functions are then untyped. */
export type ModuleName = keyof Modules | (string & {});

declare const EXPORTS: unique symbol;

/**
 * The name of a package or a project file, with the type of its exports.
 *
 * ```typescript
 * import type { ModuleOf } from "internal-mocker";
 *
 * export const ids: ModuleOf<typeof import("nanoid")> = "nanoid";
 * ```
 */
export type ModuleOf<Exports> = string & { readonly [EXPORTS]?: { of: Exports } };

/** The exports that a module's name stands for; `unknown` if they aren't known. */
type ExportsOf<M> = M extends keyof Modules
  ? Modules[M]
  : typeof EXPORTS extends keyof M
    ? NonNullable<M[typeof EXPORTS]> extends { of: infer Exports }
      ? Exports
      : unknown
    : unknown;

/** A constant has a literal type, which is widened so that a test can give it another value. */
type Loosened<V> = V extends string
  ? string
  : V extends number
    ? number
    : V extends boolean
      ? boolean
      : V extends bigint
        ? bigint
        : V;

/** What `modules.override` takes for a module. */
export type Overrides<M> =
  unknown extends ExportsOf<M>
    ? object
    : { readonly [Name in keyof ExportsOf<M>]?: Loosened<ExportsOf<M>[Name]> };

export type AnyFunction = (...args: never[]) => unknown;
export type AnyClass = abstract new (...args: never[]) => unknown;
type Untyped = (...args: unknown[]) => unknown;

/** `Name` if it leads to a function in `T`; otherwise the names that could be meant, for completion. */
type PathIn<T, Name extends string> = Name extends `${infer Head extends keyof T & string}.${infer Rest}`
  ? `${Head}.${PathIn<T[Head], Rest>}`
  : Name extends keyof T
    ? T[Name] extends AnyFunction | AnyClass | undefined
      ? Name
      : `${Name}.${Exclude<keyof T[Name] & string, "">}`
    : keyof T & string;

export type FunctionName<M, Name extends string> =
  unknown extends ExportsOf<M>
    ? Name
    : Name extends PathIn<ExportsOf<M>, Name>
      ? Name
      : PathIn<ExportsOf<M>, Name>;

type At<T, Name> = Name extends `${infer Head extends keyof T & string}.${infer Rest}`
  ? At<T[Head], Rest>
  : Name extends keyof T
    ? NonNullable<T[Name]>
    : Untyped;

/** The function that a module and a name lead to. */
export type FunctionAt<M, Name> = unknown extends ExportsOf<M> ? Untyped : At<ExportsOf<M>, Name>;

/** What TypeScript 5.0 infers for an overload that isn't there. Later versions repeat the first. */
type WithoutBlanks<S> = S extends unknown ? ([unknown[], unknown] extends S ? never : S) : never;

/** Inference reads a fixed number of overloads, the last ones. */
type Overloads<F> = F extends
  | AnyFunction
  | {
      (...args: infer A0): infer R0;
      (...args: infer A1): infer R1;
      (...args: infer A2): infer R2;
      (...args: infer A3): infer R3;
      (...args: infer A4): infer R4;
      (...args: infer A5): infer R5;
      (...args: infer A6): infer R6;
      (...args: infer A7): infer R7;
      (...args: infer A8): infer R8;
      (...args: infer A9): infer R9;
      (...args: infer A10): infer R10;
      (...args: infer A11): infer R11;
      (...args: infer A12): infer R12;
      (...args: infer A13): infer R13;
      (...args: infer A14): infer R14;
      (...args: infer A15): infer R15;
    }
  ?
      | WithoutBlanks<
          | [A0, R0]
          | [A1, R1]
          | [A2, R2]
          | [A3, R3]
          | [A4, R4]
          | [A5, R5]
          | [A6, R6]
          | [A7, R7]
          | [A8, R8]
          | [A9, R9]
          | [A10, R10]
          | [A11, R11]
          | [A12, R12]
          | [A13, R13]
          | [A14, R14]
        >
      | [A15, R15]
  : never;

/** A union of `[arguments, returned]`, one for each way to call or construct `F`. */
type Signatures<F> = Overloads<F> | (F extends abstract new (...args: infer A) => infer R ? [A, R] : never);

export type ArgumentsOf<F> =
  Signatures<F> extends infer S ? (S extends [infer A extends unknown[], unknown] ? A : never) : never;

export type ReturnOf<F> = Signatures<F> extends infer S ? (S extends [unknown, infer R] ? R : never) : never;

type CallbackValue<C> = C extends (error: infer E, ...values: infer V) => void
  ? [E] extends [boolean]
    ? E
    : Error extends E | Error
      ? null extends E
        ? V extends []
          ? undefined
          : V[0]
        : never
      : never
  : never;

type LastOf<A> = Required<A> extends [...unknown[], infer Last] ? NonNullable<Last> : never;

type ValueOfSignature<S> = S extends [infer A, infer R]
  ? [CallbackValue<LastOf<A>>] extends [never]
    ? Awaited<R>
    : CallbackValue<LastOf<A>>
  : never;

/** Node's types tell buffers apart by what backs them, which a test shouldn't have to. */
type Widened<V> = [V] extends [never] ? undefined : V extends Buffer ? Buffer : V;

/** What a call gives in the end: returned, resolved or passed to its callback. */
export type ResultOf<F> = Widened<
  ValueOfSignature<Signatures<F>> | (F extends { __promisify__: infer P } ? Awaited<ReturnOf<P>> : never)
>;

type Nth<A, N extends number> = A extends unknown[]
  ? `${N}` extends keyof A
    ? A[N]
    : number extends A["length"]
      ? A[N]
      : undefined
  : never;

/** The overloads' parameters as one list: a function with few parameters doesn't fit a union of lists. */
export type Merged<A> = [Nth<A, 0>, Nth<A, 1>, Nth<A, 2>?, Nth<A, 3>?, Nth<A, 4>?, Nth<A, 5>?];

type Returned<F, Name> = ReturnOf<F> | ResultOf<F> | Shorthand<Name>;

/** A method's parameters are compared both ways, so a function may be written for just one overload. */
type StandIn<F, Name> = { run(...args: Merged<ArgumentsOf<F>>): Returned<F, Name> }["run"];

/** What a call's own options turn into its result: text for a file's bytes, an address for a lookup. */
type Shorthand<Name> = Name extends `${string}readFile${"" | "Sync"}` | "lookup" | "promises.lookup"
  ? Name extends `${string}lookup`
    ? string | string[]
    : string
  : never;

type Value<F, Name> = ResultOf<F> | Shorthand<Name> | Extract<ReturnOf<F>, PromiseLike<unknown>>;

/** What a condition may answer with. */
export type Result<F, Name> =
  unknown extends ResultOf<F>
    ? StandIn<F, Name> | Returner<unknown, StandIn<F, Name>> | NonNullable<unknown> | null | undefined
    : Value<F, Name> | StandIn<F, Name> | Returner<Value<F, Name>, StandIn<F, Name>>;

type Expected<T> =
  | T
  | Matcher<[URL | Buffer | string] extends [T] ? string : T>
  | RegExp
  | (T extends AnyFunction | ArrayBufferView | URL
      ? never
      : T extends object
        ? { [K in keyof T]: Expected<T[K]> }
        : never);

type Leading<A> = A extends unknown[] ? { readonly [K in keyof A]?: Expected<A[K]> } : never;

/** The leading arguments of any overload, each a value or a matcher. */
export type ExpectedArguments<F> = Leading<ArgumentsOf<F>>;
