import type * as Net from "node:net";
import { URL } from "../../core/common-builtins.ts";
import type { Scope } from "../../core/scope.ts";
import { builtin } from "../../core/state.ts";
import { mappedNames } from "./shared.ts";

export const isAddress = (host: string): boolean => builtin<typeof Net>("node:net").isIP(host) > 0;

/** A connection to the address that stands for "any" goes to loopback too. */
function isLoopback(address: string): boolean {
  if (!address.includes(":")) return address.startsWith("127.") || address === "0.0.0.0";
  const { hostname } = new URL(`http://[${address.replace(/%.*/, "")}]`);
  return /^\[::(1?|ffff:7f\w\w:\w+)\]$/.test(hostname);
}

/** Whether a connection to this host stays on this machine, its lookup too. One with its own `lookup` doesn't ask `hosts`. */
export function staysHere(scope: Scope, given: string, asksHosts = true): boolean {
  const host = given.replace(/^\[(.*)\]$/, "$1").toLowerCase();
  if (isAddress(host)) return isLoopback(host);
  const mapped = asksHosts ? mappedNames.find?.(scope, host) : undefined;
  return mapped ? mapped.every(isLoopback) : host === "" || host === "localhost";
}
