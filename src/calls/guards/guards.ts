import { unmocked } from "../../core/bypass.ts";
import { URL } from "../../core/common-builtins.ts";
import { followTests } from "../../core/process-wide.ts";
import { once } from "../../core/shared.ts";
import { refreshImports } from "../../interception/binding.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { type Below, type Call, stackOf } from "../call.ts";
import { textOf } from "../conditions/matcher.ts";
import { forbids, type Guard, refusal, STRICT } from "../explanations/strict.ts";
import { fetchByHops } from "../fetch-hops.ts";
import { addHandlerAt } from "../handler-at.ts";
import { STARTERS } from "../programs/program.ts";
import { TRACE_DEPTH } from "../traces/trace.ts";
import { propertyOf, stringOf } from "../user-values.ts";
import { staysHere } from "./loopback.ts";
import { ownGuards } from "./runtimes.ts";
import { guardSockets } from "./sockets.ts";

/** It comes after the conditions and before every fake, so that `around` and `slow` lead to it too. */
function refuseAt(module: string, name: string, guard: Guard, leaves: (call: Call) => boolean): void {
  addHandlerAt(module, name, {
    name: "strict",
    slot: STRICT,
    isFirst: true,
    answer(call): Below | undefined {
      if (!forbids(call.scope, guard) || !leaves(call)) return undefined;
      const error = refusal(call, guard);
      return () => {
        throw error;
      };
    },
  });
}

function guardChildren(): void {
  const starters = [
    ...[...STARTERS, "ChildProcess.prototype.spawn"].map((name) => ["node:child_process", name]),
    ["node:cluster", "fork"],
    ["node:process", "execve"],
    ...ownGuards.starters.map((name) => [GLOBAL, name]),
  ] as [string, string][];
  for (const [module, name] of starters) refuseAt(module, name, "children", () => true);
  refreshImports();
}

/** The host that a URL names, or the options of a connection. Empty if they name none. */
function hostIn(given: unknown): string {
  const text = textOf(given) ?? textOf(propertyOf(given, "url"));
  if (text !== undefined) return URL.canParse(text) ? new URL(text).hostname : "";
  return stringOf(propertyOf(given, "hostname") ?? propertyOf(given, "host") ?? "");
}

function guardedFetch(call: Call, next: Below): unknown {
  const { scope, args } = call;
  if (!forbids(scope, "network") || unmocked(() => ownGuards.isFetchSafe(args[1]))) return next(call);
  const address = textOf(args[0]) ?? stringOf(args[0]);
  if (!URL.canParse(address) || /^(data|blob|file):$/.test(new URL(address).protocol)) return next(call);
  const check = (url: URL, asked: Call): void =>
    unmocked(() => {
      if (!staysHere(scope, url.hostname)) throw refusal(asked, "network");
    });
  check(new URL(address), call);
  // A redirect is refused when the caller's frames are gone.
  unmocked(() => stackOf(call, TRACE_DEPTH));
  return fetchByHops(call, next, (hop, send) => {
    check(hop.url, { ...call, args: [hop.url.href] });
    return send(hop);
  });
}

function guardNetwork(): void {
  addHandlerAt(GLOBAL, "fetch", { name: "strict", slot: STRICT, isFirst: true, tap: guardedFetch });
  for (const name of ownGuards.connectors)
    refuseAt(GLOBAL, name, "network", ({ scope, args }) => !staysHere(scope, hostIn(args[0])));
  followTests(guardSockets);
}

/** Makes all that a guard concerns ask the present scope. */
export function postGuard(guard: Guard): void {
  once(`strict ${guard}`, guard === "network" ? guardNetwork : guardChildren);
  if (guard === "network") guardSockets();
}
