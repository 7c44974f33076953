import { unmocked } from "../../core/bypass.ts";
import { URL } from "../../core/common-builtins.ts";
import { followTests, leadingScope } from "../../core/process-wide.ts";
import { once } from "../../core/shared.ts";
import { refreshImports } from "../../interception/binding.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { type Below, type Call, stackOf } from "../call.ts";
import { textOf } from "../conditions/matcher.ts";
import { forbids, type Guard, refusal, STRICT } from "../explanations/strict.ts";
import { fetchByHops } from "../fetch-hops.ts";
import { addHandlerAt } from "../handler-at.ts";
import { STARTERS } from "../programs/program.ts";
import { addressOf } from "../requests/request.ts";
import { TRACE_DEPTH } from "../traces/trace.ts";
import { propertyOf, stringOf } from "../user-values.ts";
import { warnAt } from "./gaps.ts";
import { staysHere } from "./loopback.ts";
import { ownGuards } from "./runtimes.ts";
import { guardSockets } from "./sockets.ts";

/** Refuses the calls for which `leaves` holds. This comes after the conditions, so it also sees what `around` and `slow` pass on. */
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
  const address = addressOf(args[0]) ?? "";
  const proxy = hostIn(ownGuards.proxyOf?.(args[1]));
  if (!URL.canParse(address) || /^(data|blob|file):$/.test(new URL(address).protocol)) return next(call);
  const check = (url: URL, asked: Call): void =>
    unmocked(() => {
      if (!staysHere(scope, url.hostname) || !staysHere(scope, proxy)) throw refusal(asked, "network");
    });
  check(new URL(address), call);
  return fetchByHops(call, next, (hop, send) => {
    check(hop.url, { ...call, args: [hop.url.href] });
    return send(hop);
  });
}

function guardNetwork(): void {
  addHandlerAt(GLOBAL, "fetch", {
    name: "strict",
    slot: STRICT,
    isFirst: true,
    // The stack is read here. Later the caller's frames are gone: after a redirect, and on Bun in every tap.
    answer: (call) => void (forbids(call.scope, "network") && stackOf(call, TRACE_DEPTH)),
    tap: guardedFetch,
  });
  for (const name of ownGuards.connectors)
    refuseAt(GLOBAL, name, "network", ({ scope, args }) => !staysHere(scope, hostIn(args[0])));
  for (const [name, isGap] of Object.entries(ownGuards.gaps)) warnAt(GLOBAL, name, "network", isGap);
  followTests(() => {
    guardSockets();
    if (forbids(leadingScope(), "network")) ownGuards.warnOfHiddenClients?.();
  });
}

/** Puts a guard on each function that it concerns. The guard acts only in the scopes that forbid its kind. */
export function postGuard(guard: Guard): void {
  once(`strict ${guard}`, () => {
    if (guard === "network") guardNetwork();
    else guardChildren();
    warnAt("node:worker_threads", "Worker", guard);
    warnAt(GLOBAL, "Worker", guard);
    refreshImports();
  });
  if (guard !== "network") return;
  guardSockets();
  ownGuards.warnOfHiddenClients?.();
}
