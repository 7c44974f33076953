/** The part of undici's interface that `fetch` and `WebSocket` use. */
export interface Dispatcher {
  isMockActive?: boolean;
  dispatch(options: { origin?: unknown }, handler: unknown): boolean;
}

/** What Node's `fetch` sends through, unless its options name another. It is kept under an undocumented symbol. */
export function globalDispatcher(): Dispatcher | undefined {
  // Touching one of its classes loads undici, which then sets the symbol. Handlers changed their form in version 8.
  void Headers;
  const version = Number.parseInt(process.versions.undici ?? "", 10) >= 8 ? 2 : 1;
  return Reflect.get(globalThis, Symbol.for(`undici.globalDispatcher.${version}`));
}
