import { propertyOf } from "../user-values.ts";
import type { RuntimeGuards } from "./runtime-guards.ts";

export const BUN_GUARDS: RuntimeGuards = {
  starters: [
    ...["Bun.spawn", "Bun.spawnSync", "Bun.openInEditor"],
    // The shell itself can't be wrapped, but a command starts only at one of these.
    ...["then", "run"].map((key) => `Bun.$.ShellPromise.prototype.${key}`),
  ],
  connectors: ["Bun.connect", "Bun.RedisClient", "Bun.SQL", "WebSocket"],
  isFetchSafe: (options) => Boolean(propertyOf(options, "unix")),
};
