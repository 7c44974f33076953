import type { Timer } from "./timer.ts";

/** A timer's place in one queue. A suite's timer has one in each test's. */
export interface Place {
  due: number;
  /** Breaks ties: the timer that was set, or set again, first fires first. */
  order: number;
  readonly timer: Timer;
  readonly generation: number;
}

/** The places that are due at one time, in the order that they were added. */
interface Batch {
  readonly due: number;
  readonly places: Place[];
  /** How many have been taken out. */
  taken: number;
}

const isLive = (place: Place): boolean => place.generation === place.timer.generation;
const LEAST_SWEPT = 1024;

/** A binary heap of batches. A cleared timer stays in it until it comes to the top, or until the queue has doubled. */
export class TimerQueue {
  /** No fewer than the timers that are pending. */
  bound = 0;
  private heap: Batch[] = [];
  private readonly batches: Map<number, Batch> = new Map();
  private sweepAt: number = LEAST_SWEPT;

  add(place: Place): void {
    if (this.bound >= this.sweepAt) this.sweep();
    this.bound++;
    const { due } = place;
    const known = this.batches.get(due);
    if (known) {
      known.places.push(place);
      return;
    }
    const { heap } = this;
    const batch: Batch = { due, places: [place], taken: 0 };
    this.batches.set(due, batch);
    let index = heap.length;
    for (; index > 0 && (heap[(index - 1) >> 1] as Batch).due > due; index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1] as Batch;
    heap[index] = batch;
  }

  /** The place that is due first. */
  first(): Place | undefined {
    for (let batch = this.heap[0]; batch; batch = this.heap[0]) {
      const place = batch.places[batch.taken] as Place;
      if (isLive(place)) return place;
      this.removeFirst();
    }
    return undefined;
  }

  removeFirst(): void {
    const { heap } = this;
    const top = heap[0] as Batch;
    this.bound--;
    if (++top.taken < top.places.length) return;
    this.batches.delete(top.due);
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

  some(test: (timer: Timer) => boolean): boolean {
    return this.heap.some(({ places, taken }) => {
      for (let index = taken; index < places.length; index++) {
        const place = places[index] as Place;
        if (isLive(place) && test(place.timer)) return true;
      }
      return false;
    });
  }

  /** The live places, in the order that they are due. */
  list(): Place[] {
    return this.heap
      .toSorted((a, b) => a.due - b.due)
      .flatMap(({ places, taken }) => places.slice(taken).filter(isLive));
  }

  /** Takes out the places that pass a test. */
  take(test: (timer: Timer) => boolean): Place[] {
    const all = this.list();
    this.refill(all.filter(({ timer }) => !test(timer)));
    return all.filter(({ timer }) => test(timer));
  }

  private refill(places: readonly Place[]): void {
    this.heap = [];
    this.batches.clear();
    this.bound = 0;
    this.sweepAt = Math.max(LEAST_SWEPT, places.length * 2);
    for (const place of places) this.add(place);
  }

  private sweep(): void {
    if (this.heap.every(({ places }) => places.every(isLive))) this.sweepAt *= 2;
    else this.refill(this.list());
  }
}
