import type { Timer } from "./timer.ts";

/** A timer's place in one queue. A suite's timer has one in each test's. */
export interface Place {
  due: number;
  /** Breaks ties: the timer that was set, or set again, first fires first. */
  order: number;
  readonly timer: Timer;
  readonly generation: number;
}

const isLive = (place: Place): boolean => place.generation === place.timer.generation;
const compare = (a: Place, b: Place): number => a.due - b.due || a.order - b.order;

/** A binary heap. A cleared timer stays in it until it comes to the top, or until the heap has doubled. */
export class TimerQueue {
  private heap: Place[] = [];
  private sweepAt = 1024;

  add(place: Place): void {
    if (this.heap.length >= this.sweepAt) this.sweep();
    const { heap } = this;
    let index = heap.length;
    while (index > 0) {
      const parent = heap[(index - 1) >> 1] as Place;
      if (compare(parent, place) < 0) break;
      heap[index] = parent;
      index = (index - 1) >> 1;
    }
    heap[index] = place;
  }

  /** The place that is due first. */
  first(): Place | undefined {
    while (this.heap[0] && !isLive(this.heap[0])) this.removeFirst();
    return this.heap[0];
  }

  removeFirst(): void {
    const { heap } = this;
    const last = heap.pop() as Place;
    const size = heap.length;
    if (size === 0) return;
    let index = 0;
    for (let child = 1; child < size; child = index * 2 + 1) {
      if (child + 1 < size && compare(heap[child + 1] as Place, heap[child] as Place) < 0) child++;
      if (compare(last, heap[child] as Place) < 0) break;
      heap[index] = heap[child] as Place;
      index = child;
    }
    heap[index] = last;
  }

  some(test: (timer: Timer) => boolean): boolean {
    return this.heap.some((place) => isLive(place) && test(place.timer));
  }

  /** No fewer than the timers that are pending. */
  get bound(): number {
    return this.heap.length;
  }

  /** The live places, in the order that they are due. */
  list(): Place[] {
    return this.heap.filter(isLive).sort(compare);
  }

  /** Takes out the places that pass a test. */
  take(test: (timer: Timer) => boolean): Place[] {
    const all = this.list();
    this.heap = all.filter(({ timer }) => !test(timer));
    return all.filter(({ timer }) => test(timer));
  }

  private sweep(): void {
    const live = this.heap.filter(isLive);
    if (live.length < this.heap.length) this.heap = live.sort(compare);
    this.sweepAt = Math.max(1024, live.length * 2);
  }
}
