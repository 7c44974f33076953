import { type Dispatcher, globalDispatcher } from "../requests/node.ts";
import { propertyOf } from "../user-values.ts";
import { areSocketsIntercepted } from "./nock.ts";
import type { RuntimeGuards } from "./runtime-guards.ts";

export const NODE_GUARDS: RuntimeGuards = {
  starters: [],
  connectors: [],
  gaps: {},
  // Node's `fetch` rests on `node:net`, and nock or undici's MockAgent may answer on the way there.
  isFetchSafe(options): boolean {
    const dispatcher = (propertyOf(options, "dispatcher") as Dispatcher | undefined) ?? globalDispatcher();
    return areSocketsIntercepted() || dispatcher?.isMockActive === true;
  },
};
