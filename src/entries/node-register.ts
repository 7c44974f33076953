// What the flag gives on Node. Its export condition is `node-addons`, which Node sets and no bundler does.
import { loadCached } from "../runtimes/compile-cache.ts";
import type { startOnNode } from "../runtimes/node/start.ts";

const runsTests: boolean = process.env.NODE_TEST_CONTEXT !== undefined;
const { first, save } = loadCached<{ startOnNode: typeof startOnNode }>(
  "lib/interception.js",
  import.meta,
  runsTests ? "tests" : "program",
);
first.startOnNode(save, runsTests);
