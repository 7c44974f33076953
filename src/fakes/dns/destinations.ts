import { type Below, type Call, withArguments } from "../../calls/call.ts";
import { fail } from "../../calls/delivery.ts";
import { dnsError } from "../../calls/errors/system-error.ts";
import { real } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { propertyOf, stringOf } from "../../calls/user-values.ts";
import { remocked, unmocked } from "../../core/bypass.ts";
import { URL } from "../../core/common-builtins.ts";
import type { Scope } from "../../core/scope.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { refuse } from "../unserved.ts";
import { findAddresses, isLocal } from "./answers.ts";
import { HOSTS, zoneOf } from "./zone.ts";

/** The address or the other name that a connection goes to, or why it goes nowhere. */
export type Destination = string | NodeJS.ErrnoException;

/** Undefined if the scope leaves this name to the system. */
export function destinationOf(scope: Scope, name: unknown): Destination | undefined {
  const zone = zoneOf(scope);
  if (!zone || typeof name !== "string" || isLocal(zone, name.replace(/^\[|\]$/g, ""))) return undefined;
  const finding = unmocked(() => findAddresses(zone, name, { order: "ipv4first" }));
  if ("real" in finding) return finding.real === name ? undefined : finding.real;
  return "records" in finding
    ? (finding.records[0]?.address as string)
    : dnsError(finding.code, "getaddrinfo", name);
}

/** All the addresses that a connection may go to: none for a name that fails, and undefined as above. */
export function addressesOf(scope: Scope, name: string): string[] | undefined {
  const zone = zoneOf(scope);
  if (!zone || isLocal(zone, name)) return undefined;
  const finding = zone.query(name, "A", "AAAA");
  if ("real" in finding) return undefined;
  return "records" in finding ? finding.records.map(({ address }) => address as string) : [];
}

/** The destination of a URL's host. */
export function destinationOfUrl(scope: Scope, url: unknown): Destination | undefined {
  const text = zoneOf(scope) && url !== undefined ? stringOf(url) : "";
  return URL.canParse(text) ? destinationOf(scope, new URL(text).hostname) : undefined;
}

export type Options = Record<string, unknown>;

/** Makes a call with other options. It runs with mocks in force. */
export type Connect = (call: Call, options: Options, address: string) => unknown;

export const withOptions = (call: Call, options: Options): unknown =>
  real(withArguments(call, call.args.with(0, options)));

const toAddress: Connect = (call, options, hostname) => withOptions(call, { ...options, hostname });

/** Serves a global whose options have a `hostname`, which it would give to the system's resolver. */
export function routeHostname(name: string, connect: Connect = toAddress): void {
  const answer = ({ scope, args: [options] }: Call): Below | undefined => {
    const destination = zoneOf(scope) && destinationOf(scope, propertyOf(options, "hostname"));
    if (destination === undefined) return undefined;
    return (call) =>
      typeof destination === "string"
        ? remocked(() => connect(call, options as Options, destination))
        : fail(call, destination);
  };
  addHandlerAt(GLOBAL, name, { name: "hosts", slot: HOSTS, answer });
}

/** Refuses a global that takes a URL and can't be told where to connect, for the names that the scope answers. */
export function refuseUrls(name: string): void {
  refuse(GLOBAL, name, {
    slot: HOSTS,
    misses: ({ scope, args }) => destinationOfUrl(scope, args[0]) !== undefined,
    reason: "asks the system's resolver on this runtime, whatever hosts says",
    remedy: 'Give it an address, or leave the name to the system with { unknown: "real" }.',
  });
}
