import type * as Crypto from "node:crypto";
import type * as Xoroshiro from "pure-rand/generator/xoroshiro128plus";
import type { RandomGenerator } from "pure-rand/types/RandomGenerator";
import { dependency, unmocked } from "../../core/bypass.ts";
import { builtin } from "../../core/state.ts";
import { newSeries, type Series, stampUuid, uuidText } from "../uuid7.ts";

/** Each purpose has a stream of its own, so that a library which uses one doesn't shift the values of the others. */
type Purpose = "math" | "uuid" | "bytes" | "int" | "uuid7";

function createGenerator(text: string): RandomGenerator {
  const hash = unmocked(() =>
    builtin<typeof Crypto>("node:crypto").createHash("sha256").update(text).digest(),
  );
  const { xoroshiro128plusFromState } = dependency<typeof Xoroshiro>("pure-rand/generator/xoroshiro128plus");
  return xoroshiro128plusFromState([0, 4, 8, 12].map((offset) => hash.readInt32BE(offset)));
}

/** 53 random bits, from the top of two words: this generator's lowest bits are its weakest. */
function wide(generator: RandomGenerator): number {
  return (generator.next() >>> 5) * 2 ** 26 + (generator.next() >>> 6);
}

/** All that a seed gives. A seed must give the same values in every release: change nothing here. */
export class Streams {
  readonly seed: number | string;
  private readonly generators: Partial<Record<Purpose, RandomGenerator>> = {};
  private series: Series = newSeries();

  constructor(seed: number | string) {
    this.seed = seed;
  }

  copy(): Streams {
    const copy = new Streams(this.seed);
    for (const [purpose, generator] of Object.entries(this.generators))
      copy.generators[purpose as Purpose] = generator.clone();
    copy.series = { ...this.series };
    return copy;
  }

  private generator(purpose: Purpose): RandomGenerator {
    this.generators[purpose] ??= createGenerator(`${purpose} ${this.seed}`);
    return this.generators[purpose];
  }

  fraction(): number {
    return wide(this.generators.math ?? this.generator("math")) / 2 ** 53;
  }

  /** From `min` up to, but without, `max`. Draws past the last whole multiple are thrown away, or they would bias it. */
  integer(min: number, max: number): number {
    const range = max - min;
    const limit = 2 ** 53 - (2 ** 53 % range);
    for (;;) {
      const drawn = wide(this.generator("int"));
      if (drawn < limit) return min + (drawn % range);
    }
  }

  bytes(size: number, purpose: Purpose = "bytes"): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    for (let index = 0, word = 0; index < size; index++) {
      if (index % 3 === 0) word = this.generator(purpose).next() >>> 0;
      bytes[index] = word >>> (24 - (index % 3) * 8);
    }
    return bytes;
  }

  uuid(): string {
    const bytes = this.bytes(16, "uuid");
    bytes[6] = ((bytes[6] as number) & 0x0f) | 0x40;
    bytes[8] = ((bytes[8] as number) & 0x3f) | 0x80;
    return uuidText(bytes);
  }

  /** Replaces all of a version 7 UUID but its time. */
  fillUuid7(bytes: Buffer): void {
    bytes.set(this.bytes(10, "uuid7"), 6);
    stampUuid(bytes, bytes.readUIntBE(0, 6), this.series);
  }
}
