import { type Dispatcher, globalDispatcher } from "../../../calls/requests/node.ts";
import { URL } from "../../../core/common-builtins.ts";
import { MockerError } from "../../../core/error.ts";

function usualDispatcher(): Dispatcher {
  const dispatcher = globalDispatcher();
  if (dispatcher) return dispatcher;
  const reason = "hosts can't keep a request from the connections of earlier ones on this version of Node.";
  throw new MockerError(
    "UNSUPPORTED",
    "fetch",
    reason,
    "Pass a dispatcher in its options, or use node:http.",
  );
}

/** A number for each place that a name has been mapped to. */
const pools: Map<string, number> = new Map();

/**
 * A dispatcher that sends through the given one, or the global one, on connections to `destination` alone. Those
 * are pooled by the text of their origin, so each destination gets a spelling of its own: zeros before the port.
 */
export function poolFor(destination: string, given: unknown): Dispatcher {
  const dispatcher = (given as Dispatcher | undefined) ?? usualDispatcher();
  // A MockAgent knows its origins by their text too.
  if (dispatcher.isMockActive) return dispatcher;
  const zeros = pools.get(destination) ?? pools.size + 1;
  pools.set(destination, zeros);
  return {
    dispatch(options, handler): boolean {
      const { protocol, hostname, port } = new URL(String(options.origin));
      const origin = `${protocol}//${hostname}:${"0".repeat(zeros)}${port || (protocol === "https:" ? 443 : 80)}`;
      return dispatcher.dispatch({ ...options, origin }, handler);
    },
  };
}
