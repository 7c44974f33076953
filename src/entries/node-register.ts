// What the flag gives on Node. Its export condition is `node-addons`, which Node sets and no bundler does.
import type { install } from "../runtimes/installation.ts";
import { loadCached } from "../runtimes/node/compile-cache.ts";
import type { nodeHost } from "../runtimes/node/host.ts";

const part: { install: typeof install; nodeHost: typeof nodeHost } = loadCached(
  "lib/interception.js",
  import.meta,
);
part.install(part.nodeHost);
