/** Small enough for the engine's cheap allocator, which a single growing array would outgrow. */
const CHUNK = 4096;

/** Answered calls without an object for each: its order, its result, its number of arguments, and those. */
export class PackedCalls {
  private readonly full: unknown[][] = [];
  private chunk: unknown[] = [];
  private used = 0;

  add(order: number, result: unknown, args: readonly unknown[]): void {
    const size = 3 + args.length;
    if (this.used + size > this.chunk.length) this.grow(size);
    const { chunk, used } = this;
    chunk[used] = order;
    chunk[used + 1] = result;
    chunk[used + 2] = args.length;
    for (let index = 0; index < args.length; index++) chunk[used + 3 + index] = args[index];
    this.used += size;
  }

  *[Symbol.iterator](): Generator<[order: number, result: unknown, args: unknown[]]> {
    for (const chunk of [...this.full, this.chunk]) {
      for (let at = 0; chunk[at] !== undefined; ) {
        const end = at + 3 + (chunk[at + 2] as number);
        yield [chunk[at] as number, chunk[at + 1], chunk.slice(at + 3, end)];
        at = end;
      }
    }
  }

  private grow(size: number): void {
    this.full.push(this.chunk);
    this.chunk = new Array(Math.max(size, Math.min(CHUNK, this.chunk.length * 4 + 16))).fill(undefined);
    this.used = 0;
  }
}
