import { isObject } from "../../core/callable.ts";
import type { OwnFunctions } from "./own-functions.ts";

export const DENO_FUNCTIONS: OwnFunctions = {
  listings: ["Deno.readDir", "Deno.readDirSync"],
  stats: ["Deno.stat", "Deno.statSync", "Deno.lstat", "Deno.lstatSync"],
  sleeps: [],
  waits: ["Deno.Command", "Deno.connect"],
  servers: ["Deno.listen", "Deno.listenTls", "Deno.serve"],
  portOf: (options) => (isObject(options) ? (options.path ? 0 : Number(options.port ?? 8000)) : 8000),
  portGiven: (server) => (server as { addr?: { port?: number } }).addr?.port,
  occupy(port, hostname): () => void {
    const listener = Deno.listen({ port, hostname });
    return () => listener.close();
  },
};
