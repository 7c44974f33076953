import { orders } from "../shared.ts";

/** Puts conditions and calls, of any function and any scope, in one order. */
export function nextOrder(): number {
  return orders.next++;
}
