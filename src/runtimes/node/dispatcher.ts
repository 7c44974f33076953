import { MockerError } from "../../core/error.ts";

/** The part of undici's interface that `fetch` and `WebSocket` use. */
interface Dispatcher {
  isMockActive?: boolean;
  dispatch(options: { origin?: unknown }, handler: unknown): boolean;
}

function globalDispatcher(): Dispatcher {
  // Touching one of its classes loads undici, which then sets the symbol. Handlers changed their form in version 8.
  void Headers;
  const version = Number.parseInt(process.versions.undici ?? "", 10) >= 8 ? 2 : 1;
  const dispatcher: Dispatcher | undefined = Reflect.get(
    globalThis,
    Symbol.for(`undici.globalDispatcher.${version}`),
  );
  if (dispatcher) return dispatcher;
  const reason = "hosts can't keep a request from the connections of earlier ones on this version of Node.";
  throw new MockerError(
    "UNSUPPORTED",
    "fetch",
    reason,
    "Pass a dispatcher in its options, or use node:http.",
  );
}

/**
 * A dispatcher that sends through the given one, or the global one, and past the connections that it has kept.
 * It pools them by the text of their origin, so the same origin in capitals has a pool of its own.
 */
export function pastThePool(given: unknown): Dispatcher {
  const dispatcher = (given as Dispatcher | undefined) ?? globalDispatcher();
  // A MockAgent knows its origins by their text too.
  if (dispatcher.isMockActive) return dispatcher;
  return {
    dispatch(options, handler): boolean {
      const origin = String(options.origin).replace(/(?<=\/\/).*/, (host) => host.toUpperCase());
      return dispatcher.dispatch({ ...options, origin }, handler);
    },
  };
}
