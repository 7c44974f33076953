import { unmocked } from "../../core/bypass.ts";
import { fs } from "../../core/common-builtins.ts";
import { interception } from "../../core/state.ts";
import type { Kind } from "../../interception/table.ts";
import type { Use, Variation } from "../changes/variation.ts";

/** Which calls one run of `races` slows. */
export interface RacePlan {
  /** Their keys, or a file that lists them. With neither, the run lists the calls. */
  keys?: string[];
  keyFile?: string;
  /** The longest that a call is held, in milliseconds. */
  delay: number;
  /** It is held that long even when nothing is left to overtake it. */
  isFixed?: boolean;
}

/** What a run asks of each process, and where that is to report. */
export interface Reporting {
  file: string;
  root: string;
  /** The real epoch milliseconds at which the run began. */
  since: number;
  audit: boolean;
  races?: RacePlan | undefined;
  variation?: Variation | undefined;
  /** The variables that carry the run's zone and locale. A suite may set its own. */
  variables?: Record<string, string>;
}

/** Calls of one function from one line. */
export interface Finding {
  kind: Kind;
  /** From the project's root. Empty if no line of the project was on the stack. */
  file: string;
  line: number;
  call: string;
  /** The dependency that made the call for that line. */
  via?: string | undefined;
  /** The path or the name that the first call asked for. */
  subject?: string | undefined;
  /** For a file: what the call did, or found there. */
  use?: "write" | "file" | "folder" | "missing" | undefined;
  count: number;
  /** Most of the calls came in a loop, and were counted without a look at their lines. */
  isSampled?: boolean;
}

/** A test. Without a name, it is a plain program, or what a file does outside its tests. */
export interface TestName {
  file: string;
  name: string;
}

export interface Failure extends TestName {
  timedOut: boolean;
  /** Where the test is registered. */
  line?: number | undefined;
  error?: string | undefined;
}

export const testKey = ({ file, name }: TestName): string => `${file}\0${name}`;

/** A short name for a text, the same on every runtime. */
export function hashOf(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(index), 0x85ebca6b) ^ (high >>> 13);
  }
  return [low, high]
    .map((part) => (part >>> 0).toString(36).padStart(7, "0"))
    .join("")
    .slice(2);
}

/** A call that a run has changed. */
export interface Touch {
  test: TestName;
  place: string;
  what: string;
}

/** An asynchronous call, as messages show it. It holds no content, header or variable. */
export interface SeenCall {
  module: string;
  name: string;
  /** A path, a host or a program, with what differs between runs left out. */
  subject: string;
  place: string;
}

/** A call that other work could overtake. */
export interface Candidate extends SeenCall {
  test: TestName;
  /** What names it across runs: with its subject, and without. */
  keys: [exact: string, loose: string];
  /** How many of its test's calls came before it from that place, and how many for that subject. */
  repeats: [atPlace: number, forSubject: number];
  /** Work on a related path was under way beside it. */
  isRelated: boolean;
  /** Its start can be delayed apart from its end. */
  hasTwoEnds: boolean;
}

/** The variable that holds the id of the process whose tests have begun. */
export const TESTING = "INTERNAL_MOCKER_TESTING";

/** Begins each line that a process sends to the command line. */
export const MARK = "internal-mocker-report:";

/** What a process tells the command line. An empty one says only that it took part. */
export interface Report {
  findings?: Finding[];
  /** It has run tests or the project's code, and isn't just the package manager. */
  isReached?: boolean;
  /** It has run tests, and not only a program such as a build step. */
  hasTests?: boolean;
  /** It has had a shell start this runner without the settings. */
  missedRunner?: string;
  /** An attempt at a test begins. A retry replaces the result of the attempt before it, and a repeat doesn't. */
  began?: TestName & { isRepeat?: boolean | undefined };
  failed?: Failure;
  /** An error outside any running test. It is charged to the test that left the work, or to the file. */
  stray?: Failure;
  /** The variables of the run that the suite has set for itself. */
  keeps?: string[];
  /** Its tests have set timers, and its runner has let it wait for those that were left. */
  hasWaited?: boolean;
  used?: Use;
  touched?: Touch;
  candidate?: Candidate;
  /** A call is being held. This is sent again when another call overtakes it that explains a failure better. */
  slowed?: { key: string; call: Candidate; overtakenBy?: SeenCall | undefined };
}

export function send(file: string, report: Report): void {
  const line = `${MARK}${Buffer.from(JSON.stringify(report)).toString("base64url")}\n`;
  // A test that may not write files still has its output read.
  unmocked(() =>
    interception.host?.mayWrite?.(file) === false
      ? fs.writeSync(2, `\n${line}`)
      : fs.appendFileSync(file, line),
  );
}

/** What each process sent. */
export function receive(text: string): Report[] {
  return [...text.matchAll(new RegExp(`${MARK}([\\w-]+)`, "g"))].map(([, data = ""]) =>
    JSON.parse(Buffer.from(data, "base64url").toString()),
  );
}

export function addFinding(all: Map<string, Finding>, finding: Finding): void {
  const key = `${finding.file}\0${finding.line}\0${finding.call}\0${finding.via}\0${finding.subject}`;
  const known = all.get(key);
  if (known) known.count += finding.count;
  else all.set(key, finding);
  if (known && finding.isSampled) known.isSampled = true;
}
