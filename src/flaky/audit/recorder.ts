import { activateKind } from "../../api/prepare.ts";
import { type Call, stackOf } from "../../calls/call.ts";
import { reachesOutside } from "../../calls/explanations/strict.ts";
import { addHandler, type Handler } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { stringOf } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { path, URL } from "../../core/common-builtins.ts";
import { packageOf } from "../../core/packages.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { toFrames } from "../../core/stack.ts";
import { soon } from "../../core/turn.ts";
import { familyOf } from "../../fakes/dns/records.ts";
import { zoneOf } from "../../fakes/dns/zone.ts";
import { absolutePath } from "../../interception/file-path.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { label } from "../../interception/registry.ts";
import { KINDS, type Kind } from "../../interception/table.ts";
import { isLoaderFile, isRunnerFile } from "../../interception/tools.ts";
import { useVitestMaps } from "../../runners/vitest/source-maps.ts";
import { addFinding, type Finding, send } from "../reports/report.ts";
import { isForeign, isWithin, useOf } from "./places.ts";

const AUDIT: Slot<true> = { key: "audit", copy: () => true };
const DEPTH = 40;
/** These wait, and read no clock. */
const WAITS = /^(setTimeout|setInterval|timeout|wait|sleep)$/;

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

const LOADER = /^(node:internal\/modules\/|node:module$|bun:|internal:module)/;

/** What the runner, a loader, or a dependency that is only loading does is no test's doing. */
const isMachinery = (file: string): boolean => LOADER.test(file) || isRunnerFile(file) || isLoaderFile(file);

/** These read the clock and draw numbers for their own books: to schedule rendering, stamp events, or name a temporary file. */
const BOOKKEEPERS =
  /^(react|react-dom|scheduler|@testing-library\/.*|tempy|tmp|tmp-promise|temp|temp-write|unique-filename|write-file-atomic)$/;
/** They do so through these, which a test may call for itself too. */
const THEIR_TOOLS = /^(jsdom|happy-dom|unique-string|crypto-random-string|unique-slug)$/;

function isBookkeeping(kind: Kind, packages: readonly string[]): boolean {
  // It stamps its queue of retries, whichever package has called it.
  if (kind === "time" && packages[0] === "graceful-fs") return true;
  return (
    (kind === "time" || kind === "random") &&
    BOOKKEEPERS.test(packages.at(-1) ?? "") &&
    packages.every((name) => BOOKKEEPERS.test(name) || THEIR_TOOLS.test(name))
  );
}

function findingOf(call: Call, kind: Kind, root: string): Finding | undefined {
  const subject = subjectOf(call, kind, root);
  if (subject === undefined) return undefined;
  const frames = toFrames(stackOf(call, DEPTH));
  const own = frames.find(
    ({ file }) => isWithin(file, root) && packageOf(file) === undefined && !isMachinery(file),
  );
  const between = frames.slice(0, own ? frames.indexOf(own) : undefined).map(({ file }) => file);
  const packages = between.flatMap((file) => packageOf(file) || []);
  const via = packages.at(-1);
  if (isBookkeeping(kind, packages)) return undefined;
  if (between.some(isMachinery) || (!own && (!via || !call.scope.test()))) return undefined;
  return {
    kind,
    file: own ? path.relative(root, own.file).replaceAll(path.sep, "/") : "",
    line: own?.line ?? 0,
    call: label(call.wrapper.target),
    via,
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
    tap(call, next): unknown {
      const finding = unmocked(() => findingOf(call, kind, root));
      // Sent as it comes, since a runner may kill its processes with no exit.
      if (finding && pending.size === 0) soon(flush);
      if (finding) addFinding(pending, finding);
      return next(call);
    },
  });
  useVitestMaps();
  scope.set(AUDIT, true);
  for (const kind of KINDS) for (const target of activateKind(kind)) addHandler(target, handlerFor(kind));
  addHandlerAt(GLOBAL, "fetch", handlerFor("dns"));
  process.on("exit", flush);
}
