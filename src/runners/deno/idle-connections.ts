import type * as Channels from "node:diagnostics_channel";
import { builtin } from "../../core/state.ts";

const KEY = "closeIdleConnections";

/**
 * Once `node:module` has loaded, as it must for any hook, Deno's runner closes the HTTP agents' idle sockets after each
 * test. For that it loads `node:http` and `node:https`, a tenth of a small file's time. So this has it wait for a first
 * request. The step is undocumented; where it is gone, so is its cost.
 */
export function closeConnectionsOnceUsed(): void {
  const internals: Record<string, unknown> | undefined = Reflect.get(Deno, Reflect.get(Deno, "internal"));
  const close = internals?.[KEY];
  if (!close || !Reflect.set(internals, KEY, undefined)) return;
  builtin<typeof Channels>("node:diagnostics_channel").subscribe("http.client.request.created", () => {
    internals[KEY] = close;
  });
}
