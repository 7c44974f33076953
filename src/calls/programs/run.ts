import { isObject } from "../../core/callable.ts";
import { afterIo } from "../../core/turn.ts";
import { OUTPUTS, type OutputName } from "./outputs.ts";
import { type End, type Script, signalName, type Wait } from "./script.ts";
import { pids, runs } from "./shared.ts";

/** The object that the caller holds for a run: a child of Node, Deno or Bun. */
export interface Child {
  /** Puts output in its pipe, if it has one. */
  print(name: OutputName, bytes: Buffer): void;
  end(end: End): void;
  /** Whether the program is waiting for the rest of its input. Call `advance` when that is over. */
  isReading?(): boolean;
}

/** A program that sets no handlers lives through these. */
const HARMLESS = /^SIG(CHLD|CONT|INFO|STOP|TSTP|TTIN|TTOU|URG|WINCH)$/;

export function nextPid(): number {
  pids.last += 2;
  return pids.last;
}

/** One run of a mocked program. It prints on one turn of the event loop, and ends on a later one. */
export class Run {
  readonly pid: number = nextPid();
  hasEnded = false;
  private readonly script: Script;
  private readonly child: Child;
  private hasPrinted = false;
  private isDue = false;
  private killedBy: string | undefined;
  /** The waits that keep it running. `hurry` ends one at once. */
  private readonly pauses: Set<{ hurry?: () => void }> = new Set();

  constructor(script: Script, child: Child) {
    this.script = script;
    this.child = child;
    runs.set(this.pid, this);
    if (script.duration) this.pause(script.duration.wait);
    this.advance();
  }

  /** Takes the next step on a later turn. */
  advance(): void {
    if (this.isDue || this.hasEnded) return;
    this.isDue = true;
    afterIo(() => {
      this.isDue = false;
      this.step();
    });
  }

  /** Says whether the program was there to get the signal. */
  kill(signal: unknown = "SIGTERM"): boolean {
    const name = signal === 0 ? undefined : signalName(signal);
    if (this.hasEnded) return false;
    if (name === undefined || HARMLESS.test(name)) return true;
    this.killedBy ??= name;
    for (const { hurry } of this.pauses) hurry?.();
    this.advance();
    return true;
  }

  /** Kills the program when `abort` fires. Gives the function that stops listening. */
  killOn(abort: AbortSignal | undefined, signal?: unknown): () => void {
    const kill = (): void => void this.kill(signal);
    if (abort?.aborted) kill();
    abort?.addEventListener("abort", kill);
    return () => abort?.removeEventListener("abort", kill);
  }

  pause(wait: Wait): void {
    const pause: { hurry?: () => void } = {};
    this.pauses.add(pause);
    pause.hurry = wait(() => {
      this.pauses.delete(pause);
      this.advance();
    });
    if (this.killedBy) pause.hurry();
  }

  private step(): void {
    const { script, child, killedBy } = this;
    if (killedBy) this.finish({ code: null, signal: killedBy });
    else if (this.pauses.size > 0 || this.hasEnded) return;
    else if (!this.hasPrinted) {
      this.hasPrinted = true;
      this.advance();
      // Each run gets a copy, since the caller may change it.
      for (const name of OUTPUTS) if (script[name].length > 0) child.print(name, Buffer.from(script[name]));
    } else if (!child.isReading?.()) this.finish(script);
  }

  private finish(end: End): void {
    this.hasEnded = true;
    runs.delete(this.pid);
    this.child.end(end);
  }
}

/** Keeps the child of a mocked program running until `wait` is over. Says whether it is such a child. */
export function pauseProgram(child: unknown, wait: Wait): boolean {
  const run = isObject(child) ? runs.get(child.pid as number) : undefined;
  run?.pause(wait);
  return run !== undefined;
}
