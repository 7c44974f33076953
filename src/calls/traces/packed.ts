/** Small enough for the engine's cheap allocator, which a single growing array would outgrow. */
const CHUNK = 4096;

/**
 * Answered calls without an object for each: its order, its result, its number of arguments, and those. It is no
 * class, since the engine drops its compiled code each time that the last instance of one is collected.
 */
export interface PackedCalls {
  readonly full: unknown[][];
  chunk: unknown[];
  used: number;
}

export const noCalls = (): PackedCalls => ({ full: [], chunk: new Array(16).fill(undefined), used: 0 });

function grow(calls: PackedCalls, size: number): void {
  calls.full.push(calls.chunk);
  calls.chunk = new Array(Math.max(size, Math.min(CHUNK, calls.chunk.length * 4)));
  calls.chunk[0] = undefined;
  calls.used = 0;
}

export function pack(calls: PackedCalls, order: number, result: unknown, args: readonly unknown[]): void {
  const size = 3 + args.length;
  if (calls.used + size > calls.chunk.length) grow(calls, size);
  const { chunk, used } = calls;
  chunk[used] = order;
  chunk[used + 1] = result;
  chunk[used + 2] = args.length;
  for (let index = 0; index < args.length; index++) chunk[used + 3 + index] = args[index];
  calls.used += size;
}

export function* unpacked(calls: PackedCalls): Generator<[order: number, result: unknown, args: unknown[]]> {
  for (const chunk of [...calls.full, calls.chunk]) {
    for (let at = 0; chunk[at] !== undefined; ) {
      const end = at + 3 + (chunk[at + 2] as number);
      yield [chunk[at] as number, chunk[at + 1], chunk.slice(at + 3, end)];
      at = end;
    }
  }
}
