// What the flag gives on Node. Its export condition is `node-addons`, which Node sets and no bundler does.
import { loadCached } from "../runtimes/compile-cache.ts";
import type { startOnNode } from "../runtimes/node/start.ts";

type Exports = { startOnNode: typeof startOnNode };

const runsTests: boolean = process.env.NODE_TEST_CONTEXT !== undefined;
const cached = process.env.NODE_DISABLE_COMPILE_CACHE
  ? undefined
  : loadCached<Exports>(import.meta, runsTests ? "tests" : "program");
const first: Exports =
  cached?.first ??
  process.getBuiltinModule("node:module").createRequire(import.meta.url)("./lib/interception.js");
first.startOnNode(cached?.save, runsTests);
