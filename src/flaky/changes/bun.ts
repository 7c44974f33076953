import { isObject } from "../../core/callable.ts";
import type { OwnFunctions } from "./own-functions.ts";

export const BUN_FUNCTIONS: OwnFunctions = {
  listings: ["Bun.Glob.prototype.scan", "Bun.Glob.prototype.scanSync"],
  listsUnsorted: true,
  stats: [],
  sleeps: ["Bun.sleep"],
  waits: ["Bun.sleepSync", "Bun.spawnSync", "Bun.nanoseconds"],
  servers: ["Bun.listen", "Bun.serve"],
  portOf: (options) => (isObject(options) && !options.unix ? Number(options.port ?? 3000) : 0),
  portGiven: (server) => (server as { port?: number }).port,
  occupy(port, hostname = "0.0.0.0"): () => void {
    const listener = Bun.listen({ port, hostname, socket: { data(): void {} } });
    return () => listener.stop(true);
  },
};
