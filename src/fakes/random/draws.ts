import type { Below, Call } from "../../calls/call.ts";
import { always, type Handler, real } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { remocked } from "../../core/bypass.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { callReal, type Dispatch } from "../../interception/wrapper.ts";
import { warnOf } from "../unserved.ts";
import { rewriteUuid } from "../uuid7.ts";
import { Streams } from "./streams.ts";

interface Seeded {
  /** Unset where a scope has released the seed that it inherited. */
  streams: Streams | undefined;
  /** Each test under it gets a seed of its own, so that their UUIDs don't collide. */
  seedsEachTest?: boolean;
}

export const RANDOM: Slot<Seeded> = { key: "random", copy: ({ streams }) => ({ streams: streams?.copy() }) };

/** Draws a call's values at once, so that the order of calls decides them, and puts them into the real result. */
type Draw = (streams: Streams, args: unknown[]) => (result: unknown) => unknown;

const instead = (value: unknown) => (): unknown => value;

function into(bytes: Buffer, start = 0): (result: unknown) => unknown {
  return (result) => {
    const view = ArrayBuffer.isView(result)
      ? new Uint8Array(result.buffer, result.byteOffset)
      : new Uint8Array(result as ArrayBuffer);
    view.set(bytes, start);
    return result;
  };
}

const fill: Draw = (streams, [buffer, offset = 0, size]) => {
  const { byteLength, BYTES_PER_ELEMENT: unit = 1 } = buffer as {
    byteLength: number;
    BYTES_PER_ELEMENT?: number;
  };
  const start = Math.trunc((offset as number) * unit);
  return into(
    streams.bytes(size === undefined ? byteLength - start : Math.trunc((size as number) * unit)),
    start,
  );
};

const DRAWS: Record<string, Draw> = {
  randomUUID: (streams) => instead(streams.uuid()),
  randomBytes: (streams, [size]) => into(streams.bytes(Math.trunc(size as number))),
  randomInt: (streams, [first, second]) =>
    instead(
      second === undefined
        ? streams.integer(0, first as number)
        : streams.integer(first as number, second as number),
    ),
  randomFill: fill,
  randomFillSync: fill,
  getRandomValues: (streams, [array]) => fill(streams, [array]),
};

function streamsOf({ scope }: Pick<Call, "scope">): Streams {
  const { streams, seedsEachTest } = scope.find(RANDOM) as Seeded;
  const test = seedsEachTest ? scope.test() : undefined;
  test?.set(RANDOM, { streams: new Streams(`${streams?.seed} ${test.name}`) });
  return scope.own<Seeded>(RANDOM, () => ({ streams })).streams as Streams;
}

/** The real function runs first: it refuses bad arguments in its own words, and gives the result its form. */
function answerWith(draw: Draw, call: Call): unknown {
  const { callback, wrapper, self } = call;
  const args = callback ? call.args.slice(0, -1) : call.args;
  if (!callback) {
    const result = callReal(wrapper, self, args);
    return draw(streamsOf(call), args)(result);
  }
  let finish: ((result: unknown) => unknown) | undefined;
  const drawn = (): ((result: unknown) => unknown) => {
    finish ??= draw(streamsOf(call), args);
    return finish;
  };
  // For an empty request, the real function may call back before it returns.
  const result = callReal(wrapper, self, [
    ...args,
    (error: unknown, value: unknown) => (error ? callback(error) : callback(error, drawn()(value))),
  ]);
  drawn();
  return result;
}

/** The scope's own streams are found at the first draw, which may be the one that copies them. */
function drawsDirectly(scope: Scope): Dispatch {
  if (!scope.find(RANDOM)?.streams) return callReal;
  let streams: Streams | undefined;
  return () => {
    streams ??= streamsOf({ scope });
    return streams.fraction();
  };
}

function handler(answer: Below): Handler {
  return { name: "random", slot: RANDOM, answer: ({ scope }) => scope.find(RANDOM)?.streams && answer };
}

/** Seeds a function that makes version 7 UUIDs. Their time is still the clock's. */
export function seedUuids(module: string, name: string): void {
  const answer: Below = (call) =>
    rewriteUuid(
      remocked(() => real(call)),
      (bytes) => streamsOf(call).fillUuid7(bytes),
    );
  addHandlerAt(module, name, handler(answer));
}

/** For the functions that make keys and other secrets. They draw inside the runtime's library, so they stay real. */
export function leaveReal(module: string, names: string): void {
  for (const name of names.trim().split(/\s+/)) {
    warnOf(module, name, {
      slot: RANDOM,
      misses: ({ scope }) => scope.find(RANDOM)?.streams !== undefined,
      reason: "draws real randomness, whatever the seed",
      remedy:
        "To repeat its result, give it a condition. If that doesn't matter, call it inside MockerState.real().",
    });
  }
}

export function fakeRandomness(): void {
  addHandlerAt(GLOBAL, "Math.random", {
    ...handler((call) => streamsOf(call).fraction()),
    skipsCaller: always,
    direct: drawsDirectly,
  });
  // Reading an option or a buffer's length may run the user's code.
  for (const [name, draw] of Object.entries(DRAWS))
    addHandlerAt(
      "node:crypto",
      name,
      handler((call) => remocked(() => answerWith(draw, call))),
    );
  seedUuids("node:crypto", "randomUUIDv7");
  leaveReal(
    "node:crypto",
    `generateKey generateKeySync generateKeyPair generateKeyPairSync generatePrime generatePrimeSync encapsulate
    ECDH.prototype.generateKeys DiffieHellman.prototype.generateKeys DiffieHellmanGroup.prototype.generateKeys`,
  );
  leaveReal(
    GLOBAL,
    "generateKey encapsulateKey encapsulateBits".replace(/\w+/g, "SubtleCrypto.prototype.$&"),
  );
}
