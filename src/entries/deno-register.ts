// What Deno's flag names: `register`, without the other runtimes. The build has it take the first part from the compile cache.
import { denoHost } from "../runtimes/deno/host.ts";
import { install } from "../runtimes/installation.ts";

install(denoHost);
