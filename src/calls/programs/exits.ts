import { unmocked } from "../../core/bypass.ts";
import { once } from "../../core/shared.ts";
import { interception } from "../../core/state.ts";
import { didYouMean, invalid } from "../../core/wording.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { type Returner, returnerOf } from "../conditions/returner.ts";
import type { Handler } from "../handler.ts";
import { addHandlerAt } from "../handler-at.ts";
import { readOptions } from "../user-values.ts";
import { OUTPUTS } from "./outputs.ts";
import { isOutput } from "./program.ts";
import { OWN_KILLS } from "./runtimes.ts";
import { type End, signalNumbers } from "./script.ts";
import { runs } from "./shared.ts";

/** What a mocked program prints. */
export interface ProgramOutput {
  stdout?: string | Uint8Array;
  stderr?: string | Uint8Array;
}

/** Only Windows has exit codes above a byte. */
const HIGHEST_CODE: number = process.platform === "win32" ? 2 ** 32 - 1 : 255;

function endOf(given: unknown): End {
  if (typeof given === "number" && Number.isInteger(given) && given >= 0 && given <= HIGHEST_CODE)
    return { code: given, signal: null };
  const signals = Object.keys(signalNumbers());
  if (typeof given === "string" && signals.includes(given)) return { code: null, signal: given };
  const remedy =
    (typeof given === "string" ? didYouMean(given, signals) : undefined) ??
    `Pass a code from 0 to ${HIGHEST_CODE}, or a signal such as "SIGKILL". For a program that can't start, use fails("ENOENT").`;
  throw invalid("exits", "the code or signal", given, remedy);
}

/** Lets a signal that is sent to a mocked program's id, or to its group, reach it. */
function followKills(): void {
  const handler: Handler = {
    name: "programs",
    answer({ args: [pid, signal], wrapper }) {
      const run = typeof pid === "number" ? runs.get(Math.abs(pid)) : undefined;
      if (!run) return undefined;
      return () => {
        run.kill(signal);
        return OWN_KILLS.includes(wrapper.target.name) ? undefined : true;
      };
    },
  };
  addHandlerAt("node:process", "kill", handler);
  for (const name of OWN_KILLS) addHandlerAt(GLOBAL, name, handler);
}

/**
 * Answers a function that starts a program, as if the program had printed this and ended with this code or signal.
 *
 * ```ts
 * import assert from "node:assert";
 * import { spawnSync } from "node:child_process";
 * import { exits, MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("node:child_process", "spawnSync", ["git"], exits(128, { stderr: "no repository\n" }));
 * const { status, stderr } = spawnSync("git", ["status"], { encoding: "utf8" });
 * assert.deepEqual([status, stderr], [128, "no repository\n"]);
 * ```
 */
export function exits(codeOrSignal: number | NodeJS.Signals, output: ProgramOutput = {}): Returner<never> {
  const end = endOf(codeOrSignal);
  const given = readOptions("exits", output, OUTPUTS);
  const bytesOf = (name: keyof ProgramOutput): Buffer => {
    const { [name]: printed = "" } = given;
    if (!isOutput(printed)) throw invalid("exits", name, printed, "Pass text or bytes.");
    return Buffer.from(printed);
  };
  const script = { ...end, stdout: bytesOf("stdout"), stderr: bytesOf("stderr") };
  if (interception.host) unmocked(() => once("program kills", followKills));
  return returnerOf({ type: "exits", script });
}
