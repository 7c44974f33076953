import { warn } from "../../core/bypass.ts";
import { URL } from "../../core/common-builtins.ts";
import { env } from "../../core/environment.ts";
import { once } from "../../core/shared.ts";
import { showPlace, toFrames } from "../../core/stack.ts";
import { label } from "../../interception/registry.ts";
import { stackOf } from "../call.ts";
import { forbids, type Guard, STRICT } from "../explanations/strict.ts";
import { always } from "../handler.ts";
import { addHandlerAt } from "../handler-at.ts";
import { TRACE_DEPTH } from "../traces/trace.ts";

// What the guards can't see. Each of these gives one warning in a process.

/** `subject` is the start of a sentence. */
export function warnOfGap(subject: string, guard: Guard, remedy: string): void {
  warn(`${subject} is out of the reach of strict(["${guard}"]). ${remedy}`);
}

/** Warns when this function is called under a guard. `isGap` may limit that to some arguments. */
export function warnAt(
  module: string,
  name: string,
  guard: Guard,
  isGap: (args: readonly unknown[]) => boolean = always,
): void {
  const target = label({ module, name });
  addHandlerAt(module, name, {
    name: `${guard} gap`,
    slot: STRICT,
    answer(call): undefined {
      const tell = (): void => {
        const place = showPlace(toFrames(stackOf(call, TRACE_DEPTH)));
        warnOfGap(`${target} at ${place}`, guard, "Mock it, or call it inside MockerState.real().");
      };
      if (forbids(call.scope, guard) && isGap(call.args)) once(`strict gap ${target}`, tell);
    },
  });
}

const PROXY_VARIABLES: readonly string[] = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"].flatMap((name) => [
  name,
  name.toLowerCase(),
]);

/** A connection to loopback is allowed. But a proxy that listens there may send the request anywhere. */
export function warnOfProxy(host: string, port: unknown): void {
  const name = PROXY_VARIABLES.find((each) => {
    const proxy = env(each) ?? "";
    return URL.canParse(proxy) && new URL(proxy).host.replace(/[[\]]/g, "") === `${host}:${port}`;
  });
  if (!name) return;
  const subject = `What the proxy at ${host}:${port} passes on`;
  once("strict gap proxy", () => warnOfGap(subject, "network", `Unset ${name} for the tests.`));
}
