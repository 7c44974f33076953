import { always } from "../handler.ts";
import { propertyOf } from "../user-values.ts";
import type { RuntimeGuards } from "./runtime-guards.ts";

const COMMAND_METHODS: readonly string[] = ["spawn", "output", "outputSync"].map(
  (key) => `Command.prototype.${key}`,
);

export const DENO_GUARDS: RuntimeGuards = {
  starters: [...COMMAND_METHODS, "spawn", "spawnAndWait", "spawnAndWaitSync", "run"].map(
    (name) => `Deno.${name}`,
  ),
  connectors:
    "Deno.connect Deno.connectTls Deno.connectQuic WebSocket WebSocketStream WebTransport EventSource".split(
      " ",
    ),
  isFetchSafe: () => false,
  gaps: {
    "Deno.listenDatagram": always,
    "Deno.createHttpClient": ([options]) => Boolean(propertyOf(propertyOf(options, "proxy"), "url")),
  },
};
