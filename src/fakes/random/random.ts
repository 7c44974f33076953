import { change } from "../../api/change.ts";
import { addHandlerAt, checkIntercepting } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import type { Handler } from "../../calls/handler.ts";
import { always } from "../../calls/handler.ts";
import { remocked } from "../../core/bypass.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { invalid } from "../../core/wording.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import type { Dispatch } from "../../interception/wrapper.ts";
import { callReal } from "../../interception/wrapper.ts";
import { Streams } from "./streams.ts";

interface Seeded {
  /** Unset where a scope has released the seed that it inherited. */
  streams: Streams | undefined;
  /** Each test under it gets a seed of its own, so that their UUIDs don't collide. */
  seedsEachTest?: boolean;
}

export const RANDOM: Slot<Seeded> = { key: "random", copy: ({ streams }) => ({ streams: streams?.copy() }) };

/** Draws a call's values at once, so that the order of calls decides them, and puts them into the real result. */
type Draw = (streams: Streams, args: unknown[]) => (real: unknown) => unknown;

const instead = (value: unknown) => (): unknown => value;

function into(bytes: Buffer, start = 0): (real: unknown) => unknown {
  return (real) => {
    const view = ArrayBuffer.isView(real)
      ? new Uint8Array(real.buffer, real.byteOffset)
      : new Uint8Array(real as ArrayBuffer);
    view.set(bytes, start);
    return real;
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
    const real = callReal(wrapper, self, args);
    return draw(streamsOf(call), args)(real);
  }
  let finish: ((real: unknown) => unknown) | undefined;
  const drawn = (): ((real: unknown) => unknown) => {
    finish ??= draw(streamsOf(call), args);
    return finish;
  };
  // For an empty request, the real function may call back before it returns.
  const result = callReal(wrapper, self, [
    ...args,
    (error: unknown, real: unknown) =>
      remocked(() => (error ? callback(error) : callback(error, drawn()(real)))),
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

function fakeRandomness(): void {
  const handler = (answer: Below): Handler => ({
    name: "random",
    slot: RANDOM,
    answer: ({ scope }) => scope.find(RANDOM)?.streams && answer,
  });
  addHandlerAt(GLOBAL, "Math.random", {
    ...handler((call) => streamsOf(call).fraction()),
    skipsCaller: always,
    direct: drawsDirectly,
  });
  for (const [name, draw] of Object.entries(DRAWS))
    addHandlerAt(
      "node:crypto",
      name,
      handler((call) => answerWith(draw, call)),
    );
}

export function startSeed(scope: Scope, seed: number | string, seedsEachTest = false): void {
  once("randomHandlers", fakeRandomness);
  scope.set(RANDOM, { streams: new Streams(seed), seedsEachTest });
}

/**
 * One seed for `Math.random` and the random functions of `crypto`. It ends with the test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { random } from "internal-mocker/random";
 *
 * random.seed(42);
 * const first = crypto.randomUUID();
 * random.seed(42);
 * assert.equal(crypto.randomUUID(), first);
 * ```
 */
export const random = {
  /** Starts the draws of a seed, and returns it. With none, it picks one. `42` and `"42"` are the same seed. */
  seed<Seed extends number | string = number>(seed?: Seed): Seed {
    return change("random.seed", (scope) => {
      checkIntercepting("random.seed");
      const chosen = seed === undefined ? Math.floor(Math.random() * 2 ** 32) : seed;
      if (typeof chosen !== "string" && !Number.isFinite(chosen))
        throw invalid("random.seed", "the seed", seed, "Pass a number or text.");
      startSeed(scope, chosen);
      return chosen as Seed;
    });
  },

  /** Goes back to real randomness. */
  release(): void {
    change("random.release", (scope) => scope.set(RANDOM, { streams: undefined }));
  },
};
