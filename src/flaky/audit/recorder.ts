import { activateKind } from "../../api/prepare.ts";
import type { Call } from "../../calls/call.ts";
import { callerOf } from "../../calls/caller.ts";
import { reachesOutside } from "../../calls/explanations/strict.ts";
import { addHandler, type Handler } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { stringOf } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { URL } from "../../core/common-builtins.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { soon } from "../../core/turn.ts";
import { familyOf } from "../../fakes/dns/records.ts";
import { zoneOf } from "../../fakes/dns/zone.ts";
import { absolutePath } from "../../interception/file-path.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { label } from "../../interception/registry.ts";
import { KINDS, type Kind } from "../../interception/table.ts";
import { originOf } from "../reports/origin.ts";
import { addFinding, type Finding, send } from "../reports/report.ts";
import { findInLoop } from "./hot-calls.ts";
import { isForeign, useOf } from "./places.ts";

const AUDIT: Slot<true> = { key: "audit", copy: () => true };
/** These wait, and read no clock. */
const WAITS = /^(setTimeout|setInterval|timeout|wait|sleep)$/;

const isQuick = (kind: Kind): boolean => kind === "time" || kind === "random";

/** What a call asks the outside for; undefined if it doesn't. */
function subjectOf(call: Call, kind: Kind, root: string): string | undefined {
  const { args, description } = call;
  if (kind === "fs")
    return description.paths
      .map((index) => absolutePath(args[index]))
      .find((file) => file && isForeign(file, root));
  if (kind !== "dns") return reachesOutside(call) && !WAITS.test(description.base) ? "" : undefined;
  const isFetch = call.wrapper.target.name === "fetch";
  const address = stringOf(args[0] instanceof Request ? args[0].url : args[0]);
  const name = isFetch
    ? URL.canParse(address) && !zoneOf(call.scope)
      ? new URL(address).hostname
      : ""
    : address;
  const isLocal =
    name === "" ||
    name === "localhost" ||
    (/^(lookup|fetch)$/.test(description.base) && familyOf(name.replace(/[[\]]/g, "")) > 0);
  return isLocal ? undefined : name;
}

function findingOf(call: Call, kind: Kind, root: string): Finding | undefined {
  const subject = subjectOf(call, kind, root);
  if (subject === undefined) return undefined;
  const origin = originOf(call, kind, root);
  if (!origin || (!origin.file && (!origin.via || !call.scope.test()))) return undefined;
  return {
    kind,
    file: origin.file,
    line: origin.line,
    call: label(call.wrapper.target),
    via: origin.via,
    subject: subject || undefined,
    use: kind === "fs" ? useOf(call, subject) : undefined,
    count: 1,
  };
}

/** Reports each call under a scope that reaches the real clock, randomness, DNS, or a file outside `root`. */
export function startAudit(scope: Scope, file: string, root: string): void {
  const pending = new Map<string, Finding>();
  const flush = (): void => {
    if (pending.size > 0) send(file, { findings: [...pending.values()] });
    pending.clear();
  };
  const handlerFor = (kind: Kind): Handler => ({
    name: "audit",
    slot: AUDIT,
    skipsCaller: () => isQuick(kind),
    tap(call, next): unknown {
      const find = (): Finding | undefined =>
        unmocked(() => (callerOf(call) === "user" ? findingOf(call, kind, root) : undefined));
      const finding = isQuick(kind) ? findInLoop(call, find) : find();
      // Sent as it comes, since a runner may kill its processes with no exit.
      if (finding && pending.size === 0) soon(flush);
      if (finding) addFinding(pending, finding);
      return next(call);
    },
  });
  scope.set(AUDIT, true);
  for (const kind of KINDS) for (const target of activateKind(kind)) addHandler(target, handlerFor(kind));
  addHandlerAt(GLOBAL, "fetch", handlerFor("dns"));
  process.on("exit", flush);
}
