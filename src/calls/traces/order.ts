import { shared } from "../../core/shared.ts";

const orders: { next: number } = shared("orders", () => ({ next: 1 }));

/** Puts conditions and calls, of any function and any scope, in one order. */
export function nextOrder(): number {
  return orders.next++;
}
