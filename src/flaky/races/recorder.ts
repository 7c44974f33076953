import { targetsIn } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import { activate } from "../../calls/dispatch/dispatch.ts";
import { addHandler, type Handler } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { delayed, type Shape, shapeOf } from "../../calls/interference/delay.ts";
import { fileMethods, isInMemory } from "../../calls/interference/file-objects.ts";
import { unmocked } from "../../core/bypass.ts";
import { fs, path } from "../../core/common-builtins.ts";
import type { Scope } from "../../core/scope.ts";
import { realMonotonic, realSetTimeout } from "../../fakes/clock/real-time.ts";
import { WHOLE_MODULES } from "../../interception/default-modules.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { tools } from "../../interception/shared.ts";
import { describe } from "../../interception/table.ts";
import { isLoaderFile, isRunnerFile } from "../../interception/tools.ts";
import { isWithin } from "../audit/places.ts";
import { runsProjectFile } from "../reports/entry.ts";
import { type Candidate, hashOf, type RacePlan, type SeenCall, send } from "../reports/report.ts";
import { testNameOf } from "../reports/tests.ts";
import { followServers, followTimers, isToOwnServer, mayAct, RACES, untilOver } from "./activity.ts";
import { filesOf, seenCall } from "./seen-call.ts";

/** A call that is under way. */
interface Flight {
  call: Call;
  candidate: Candidate;
  files: string[];
  /** What has been reported: nothing (0), that other work can overtake it (1), or that work on a related path can (2). */
  told: 0 | 1 | 2;
  /** Set while it is held: its key, and how well the best call so far explains a failure. */
  held?: { key: string; score: number } | undefined;
}

/** For how many looks, 2 ms apart, all must be quiet before a held call goes on. We don't see a request on its way to a server. */
const QUIET = { plain: 2, withServer: 10 } as const;

const CHANGES = /^(append|copy|cp|create|link|mk|open|remove|rename|rm|symlink|truncate|unlink|write)/;

/** 2 for the same path, 1 for a folder and what lies in it or beside it. */
function closeness(files: readonly string[], others: readonly string[]): number {
  const isNear = (a: string, b: string): boolean =>
    isWithin(a, b) || isWithin(b, a) || path.dirname(a) === path.dirname(b);
  return Math.max(0, ...files.flatMap((a) => others.map((b) => (a === b ? 2 : Number(isNear(a, b))))));
}

class Recorder {
  private readonly flights: Set<Flight> = new Set();
  private readonly counts: Map<string, number> = new Map();
  private readonly file: string;
  private readonly root: string;
  private readonly plan: RacePlan;
  /** Undefined in a run that only lists the calls. */
  private readonly keys: ReadonlySet<string> | undefined;
  /** Grows whenever work begins or ends. */
  private events = 0;
  private hasRunProject = false;

  constructor(file: string, root: string, plan: RacePlan) {
    [this.file, this.root, this.plan] = [file, root, plan];
    const keys = plan.keyFile ? fs.readFileSync(plan.keyFile, "utf8").split("\n") : plan.keys;
    this.keys = keys && new Set(keys);
  }

  /** False for a call that a package manager or a runner makes for itself. */
  private isOfSuite({ scope }: Call, { place }: SeenCall): boolean {
    if (isRunnerFile(`/${place}`) || isLoaderFile(`/${place}`)) return false;
    this.hasRunProject ||=
      runsProjectFile() || (tools.otherRunner !== undefined && /^(?!node_modules|$)/.test(place));
    return scope.parent !== undefined || this.hasRunProject;
  }

  private ofSuite<T>(call: Call, use: (seen: SeenCall) => T): T | undefined {
    return unmocked(() => {
      const seen = seenCall(call, this.root);
      return this.isOfSuite(call, seen) ? use(seen) : undefined;
    });
  }

  private count(text: string): [id: string, before: number] {
    const before = this.counts.get(text) ?? 0;
    this.counts.set(text, before + 1);
    return [hashOf(`${text} ${before}`), before];
  }

  private candidateOf(call: Call, seen: SeenCall, shape: Shape): Candidate {
    const test = testNameOf(call.scope, this.root);
    const what = `${test.file} ${test.name} ${seen.module} ${seen.name}`;
    const [[exact], [loose, atPlace]] = [
      this.count(`${what} ${seen.place} (${seen.subject})`),
      this.count(`${what} ${seen.place}`),
    ];
    const [, forSubject] = this.count(`${what} for ${seen.subject}`);
    const hasTwoEnds =
      ["stream", "promise", "child"].includes(shape) || (shape === "callback" && seen.module === "node:fs");
    return {
      ...seen,
      test,
      keys: [exact, loose],
      repeats: [atPlace, forSubject],
      isRelated: false,
      hasTwoEnds,
    };
  }

  private tell(flight: Flight, isRelated: boolean): void {
    const level = isRelated ? 2 : 1;
    if (this.keys || flight.told >= level) return;
    flight.told = level;
    send(this.file, { candidate: { ...flight.candidate, isRelated } });
  }

  /** Something has begun that could overtake the calls which are under way. */
  onActivity(): void {
    this.events++;
    for (const flight of this.flights) this.tell(flight, false);
  }

  /** Tells of a call that ran while another was held, if it explains more than the earlier ones. */
  private overtake(overtakenBy: SeenCall, files: readonly string[]): void {
    for (const { held, call, candidate, files: own } of this.flights) {
      if (!held || call.scope.endedTest()) continue;
      const score =
        1 + 2 * closeness(own, files) + Number(CHANGES.test(overtakenBy.name.replace(/^\w+\./, "")));
      if (score <= held.score) continue;
      held.score = score;
      send(this.file, { slowed: { key: held.key, call: candidate, overtakenBy } });
    }
  }

  private wait(flight: Flight, key: string, resume: () => void): () => void {
    let deadline = realMonotonic() + this.plan.delay;
    flight.held = { key, score: 0 };
    send(this.file, { slowed: { key, call: flight.candidate } });
    let [seen, quietLooks] = [this.events, 0];
    // We don't see a child on its way to its exit.
    const isFixed = this.plan.isFixed || (key[0] === "e" && shapeOf(flight.call.wrapper.target) === "child");
    const look = (): void => {
      const others = [...this.flights].filter(({ held }) => !held);
      const isBusy =
        seen !== this.events ||
        mayAct(deadline) ||
        !unmocked(() => others.every(({ call }) => isToOwnServer(call)));
      [seen, quietLooks] = [this.events, isBusy ? 0 : quietLooks + 1];
      const isQuiet = !isFixed && quietLooks >= (others.length > 0 ? QUIET.withServer : QUIET.plain);
      if (realMonotonic() < deadline && !isQuiet) return void realSetTimeout(look, 2);
      flight.held = undefined;
      resume();
    };
    realSetTimeout(look, 2);
    return () => {
      deadline = 0;
    };
  }

  tap(call: Call, next: Below): unknown {
    if (isInMemory(call)) return next(call);
    const shape = call.wrapper.promisifies ? "promise" : shapeOf(call.wrapper.target);
    const isAsync = shape !== undefined && (shape !== "callback" || call.callback !== undefined);
    if (!isAsync) {
      if ([...this.flights].some(({ held }) => held))
        this.ofSuite(call, (seen) => this.overtake(seen, filesOf(call)));
      return next(call);
    }
    const flight = this.ofSuite(call, (seen) => this.begin(call, seen, shape));
    if (!flight) return next(call);
    const end = (): void => {
      this.flights.delete(flight);
      this.events++;
      unmocked(() => this.overtake(flight.candidate, flight.files));
    };
    const key = flight.candidate.keys
      .flatMap((each) => [`s${each}`, `e${each}`])
      .find((each) => this.keys?.has(each));
    const slowly: Below = (given) =>
      delayed(
        given,
        { isAfter: key?.[0] === "e", wait: (resume) => this.wait(flight, key as string, resume) },
        next,
      );
    return untilOver(call, shape, key ? slowly : next, end);
  }

  private begin(call: Call, seen: SeenCall, shape: Shape): Flight {
    const flight: Flight = {
      call,
      candidate: this.candidateOf(call, seen, shape),
      files: filesOf(call),
      told: 0,
    };
    this.events++;
    // The newest few are enough to tell, where thousands are under way.
    for (const other of this.keys ? [] : [...this.flights].slice(-16)) {
      const isRelated = closeness(flight.files, other.files) > 0;
      this.tell(other, isRelated);
      this.tell(flight, isRelated);
    }
    // A child's exit runs beside its own output.
    if (!this.keys && flight.told === 0 && (shape === "child" || mayAct(realMonotonic() + this.plan.delay)))
      this.tell(flight, false);
    this.flights.add(flight);
    return flight;
  }
}

/** Lists the asynchronous calls under a scope that other work could overtake, or slows those that the plan names. */
export function startRaces(scope: Scope, file: string, root: string, plan: RacePlan): void {
  const recorder = new Recorder(file, root, plan);
  const handler: Handler = { name: "races", slot: RACES, tap: (call, next) => recorder.tap(call, next) };
  scope.set(RACES, true);
  for (const target of targetsIn(WHOLE_MODULES)) {
    // A synchronous call matters only as what has overtaken another.
    if (
      !shapeOf(target) &&
      !(describe(target).kind === "fs" && (plan.keys || plan.keyFile) && target.name !== "watch")
    )
      continue;
    addHandler(target, handler);
    activate(target);
  }
  addHandlerAt("node:net", "Socket.prototype.connect", handler);
  addHandlerAt("node:http", "ClientRequest.prototype.end", handler);
  for (const name of fileMethods()) addHandlerAt(GLOBAL, name, handler);
  followServers();
  followTimers(plan.delay, () => recorder.onActivity());
}
