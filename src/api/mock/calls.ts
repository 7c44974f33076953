import { callbackOf } from "../../calls/call.ts";
import { type Condition, createCondition, firstDifference } from "../../calls/conditions/condition.ts";
import {
  clearRecording,
  emptyRecording,
  isRecorded,
  type Recording,
  recordingOf,
} from "../../calls/traces/recording.ts";
import { MockerError } from "../../core/error.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { label } from "../../interception/registry.ts";
import { describe } from "../../interception/table.ts";
import type { Selection } from "./answers.ts";

/** The calls that match a `whenCalledWith`. The first `seen` calls of `all` have been checked so far. */
interface Chosen {
  readonly all: Recording;
  readonly pattern: Condition;
  recording: Recording;
  seen: number;
}

const CHOSEN: Slot<Map<Selection, Chosen>> = { key: "chosenCalls", copy: () => new Map() };

const LISTS = ["calls", "contexts", "instances", "invocationCallOrder", "results", "settledResults"] as const;

function chosenIn(scope: Scope, selection: Selection): Chosen {
  const { subject, args = [] } = selection;
  const all = recordingOf(scope, subject.target);
  const known = scope.get(CHOSEN) ?? scope.set(CHOSEN, new Map<Selection, Chosen>());
  if (known.get(selection)?.all !== all) {
    const pattern = createCondition(subject.target, { args, result: undefined, options: {} });
    known.set(selection, { all, pattern, recording: emptyRecording(), seen: 0 });
  }
  const chosen = known.get(selection) as Chosen;
  const description = describe(subject.target);
  for (; chosen.seen < all.calls.length; chosen.seen++) {
    const given = all.calls[chosen.seen] as unknown[];
    const call = { args: given, description, callback: callbackOf(description, given) };
    if (firstDifference(chosen.pattern, call) !== -1) continue;
    for (const list of LISTS) (chosen.recording[list] as unknown[]).push(all[list][chosen.seen]);
    chosen.recording.lastCall = given;
  }
  return chosen;
}

/** A handle's calls in a scope. Throws where nothing has counted them, since "not called" would then always hold. */
export function callsOf(scope: Scope, selection: Selection): Recording {
  const { target, double } = selection.subject;
  if (!double && isRecorded(scope, target) === undefined)
    throw new MockerError(
      "NOT_TRACED",
      label(target),
      `${label(target)} is not mocked here: its handle was made in another test or scope.`,
      "Call mock() in this test, or in a hook or suite above it.",
    );
  return selection.args ? chosenIn(scope, selection).recording : recordingOf(scope, target);
}

export function clearCalls(scope: Scope, selection: Selection): void {
  if (selection.args) chosenIn(scope, selection).recording = emptyRecording();
  else clearRecording(scope, selection.subject.target);
}
