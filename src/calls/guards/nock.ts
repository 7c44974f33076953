// nock answers a request inside a socket, which it has the runtime "connect" with a lookup and a handle of its own.
// It does so through @mswjs/interceptors, and neither sign below is documented. Without them, its requests are refused.

export function areSocketsIntercepted(): boolean {
  const registry: Map<symbol, { readyState?: string }> | undefined = Reflect.get(
    globalThis,
    "__MSW_INTERCEPTORS_REGISTRY",
  );
  return registry?.get(Symbol.for("socket-interceptor"))?.readyState === "ACTIVE";
}

export const isInterceptorsLookup = (lookup: unknown): boolean =>
  typeof lookup === "function" && lookup.name === "mockLookup";
