import type { Place, Timer } from "./timer.ts";

/** A place, with its time. Read it at once: `first` gives an object that changes with the queue. */
export interface Due {
  readonly due: number;
  readonly place: Place;
}

/** The places that are due at one time, as a chain. The timer that was set, or set again, first fires first. */
interface Batch {
  readonly due: number;
  /** The first. */
  place: Place | undefined;
  last: Place | undefined;
}

const LEAST_SWEPT = 1024;

function append(batch: Batch, place: Place): void {
  if (batch.last) batch.last.next = place;
  else batch.place = place;
  batch.last = place;
}

function liveIn(batch: Batch): Place[] {
  const places: Place[] = [];
  for (let place = batch.place; place; place = place.next) if (place.isLive()) places.push(place);
  return places;
}

/** Empties a batch. A handle that someone keeps would otherwise keep all the timers after it. */
function unchain(batch: Batch): void {
  while (batch.place) shift(batch);
}

function shift(batch: Batch): void {
  const place = batch.place as Place;
  batch.place = place.next;
  place.next = undefined;
  if (!batch.place) batch.last = undefined;
}

/** A binary heap of batches. A cancelled place stays in it until it comes to the top, or until the queue has doubled. */
export class TimerQueue {
  /** How many places are live. The code that cancels a place must lower this. */
  size = 0;
  /** How many places it holds, with the cancelled ones. */
  private held = 0;
  private heap: Batch[] = [];
  private readonly batches: Map<number, Batch> = new Map();
  private sweepAt: number = LEAST_SWEPT;

  add(due: number, place: Place): void {
    if (this.held >= this.sweepAt) this.sweep();
    this.held++;
    this.size++;
    const batch = this.batches.get(due) ?? this.addBatch(due);
    append(batch, place);
  }

  /** The place that is due first, if that is by `limit`. */
  first(limit = Infinity): Due | undefined {
    while (this.held > 0) {
      const batch = this.heap[0] as Batch;
      if (batch.due > limit) break;
      if ((batch.place as Place).isLive()) return batch as Due;
      shift(batch);
      this.held--;
      if (!batch.place) this.dropFirstBatch();
    }
    return undefined;
  }

  some(test: (timer: Timer) => boolean): boolean {
    return this.heap.some((batch) => {
      for (let place = batch.place; place; place = place.next)
        if (place.isLive() && test(place.timer)) return true;
      return false;
    });
  }

  /** The live places that are due by `limit`, in the order that they are due. */
  list(limit = Infinity): Due[] {
    const from = (index: number): Batch[] => {
      const batch = this.heap[index];
      return batch && batch.due <= limit ? [batch, ...from(index * 2 + 1), ...from(index * 2 + 2)] : [];
    };
    return from(0)
      .sort((a, b) => a.due - b.due)
      .flatMap((batch) => liveIn(batch).map((place) => ({ due: batch.due, place })));
  }

  /** Takes out the places whose timers pass a test. */
  take(test: (timer: Timer) => boolean): Due[] {
    const taken = this.list().filter(({ place }) => test(place.timer));
    for (const { place } of taken) place.leave();
    this.size -= taken.length;
    return taken;
  }

  private addBatch(due: number): Batch {
    const { heap } = this;
    const batch: Batch = { due, place: undefined, last: undefined };
    this.batches.set(due, batch);
    let index = heap.length;
    for (; index > 0 && (heap[(index - 1) >> 1] as Batch).due > due; index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1] as Batch;
    heap[index] = batch;
    return batch;
  }

  private dropFirstBatch(): void {
    const { heap } = this;
    this.batches.delete((heap[0] as Batch).due);
    const last = heap.pop() as Batch;
    const size = heap.length;
    if (size === 0) return;
    let index = 0;
    for (let child = 1; child < size; child = index * 2 + 1) {
      if (child + 1 < size && (heap[child + 1] as Batch).due < (heap[child] as Batch).due) child++;
      if (last.due < (heap[child] as Batch).due) break;
      heap[index] = heap[child] as Batch;
      index = child;
    }
    heap[index] = last;
  }

  private sweep(): void {
    if (this.size * 2 <= this.held) {
      this.held = 0;
      for (const batch of this.heap) {
        const places = liveIn(batch);
        unchain(batch);
        for (const place of places) append(batch, place);
        if (places.length === 0) this.batches.delete(batch.due);
        this.held += places.length;
      }
      // A sorted list is a heap.
      this.heap = [...this.batches.values()].sort((a, b) => a.due - b.due);
      this.size = this.held;
    }
    this.sweepAt = Math.max(LEAST_SWEPT, this.held * 2);
  }
}
