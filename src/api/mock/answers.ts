import { type ConditionOptions, checkCondition, createCondition } from "../../calls/conditions/condition.ts";
import type { Listed } from "../../calls/conditions/condition-list.ts";
import { returnerOf } from "../../calls/conditions/returner.ts";
import { conditionsFor, isUsedUp, removeCondition, suspendConditions } from "../../calls/conditions/store.ts";
import { nextOrder } from "../../calls/traces/order.ts";
import type { Callable } from "../../core/callable.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import type { Target } from "../../interception/wrapper.ts";
import { addCondition, formsOf } from "../prepare.ts";
import { nothing, runImplementation } from "./implementation.ts";
import { type Subject, use } from "./subject.ts";

/** The calls that a handle is for: all of its subject's, or those that `whenCalledWith` has chosen. */
export interface Selection {
  readonly subject: Subject;
  readonly args?: readonly unknown[];
}

/** A condition that a handle has set. */
interface HandleAnswer extends Listed {
  readonly selection: Selection;
  readonly owner: Scope;
  readonly targets: Target[];
  readonly implementation: Callable | undefined;
}

/** The lasting answer that each handle has in a scope. The next one takes its place. */
const LASTING: Slot<Map<Selection, HandleAnswer>> = {
  key: "lastingAnswers",
  copy: (answers) => new Map(answers),
};

interface AnswerParts extends Pick<Listed, "isImplied"> {
  result: unknown;
  options: ConditionOptions;
  implementation?: Callable;
}

function add(
  scope: Scope,
  selection: Selection,
  { implementation, isImplied, ...parts }: AnswerParts,
): HandleAnswer {
  const { subject, args = [] } = selection;
  const targets = formsOf(subject.target, parts.options);
  const condition = createCondition(subject.target, { ...parts, args, rank: isImplied ? 2 : undefined });
  const turn = condition.times !== Infinity ? "queued" : selection.args ? "matching" : "general";
  const answer = Object.assign(condition, {
    turn,
    isImplied,
    selection,
    owner: scope,
    targets,
    implementation,
  } as const);
  use(scope, subject);
  addCondition(scope, answer, targets, subject.address);
  return answer;
}

function remove(scope: Scope, answer: HandleAnswer): void {
  removeCondition(scope, answer.owner, answer, answer.targets);
  // Count it as used, so that no warning calls it missed.
  if (answer.owner === scope) answer.usedIn = scope;
}

export function exactly(implementation: Callable, isNewPromise = false): unknown {
  return returnerOf({ type: "exact", run: (call) => runImplementation(call, implementation), isNewPromise });
}

/** Takes what `addCondition` takes. Earlier answers stay, since this one may leave calls to them. */
export function addResult(
  scope: Scope,
  selection: Selection,
  result: unknown,
  options: ConditionOptions,
): void {
  checkCondition("answers", [], options);
  add(scope, selection, { result, options });
}

export function addImplementation(
  scope: Scope,
  selection: Selection,
  implementation: Callable,
  { isOnce, isNewPromise }: { isOnce: boolean; isNewPromise: boolean },
): void {
  const result = exactly(implementation, isNewPromise);
  const answer = add(scope, selection, { result, options: isOnce ? { times: 1 } : {}, implementation });
  if (isOnce) return;
  const lasting = scope.get(LASTING) ?? scope.set(LASTING, new Map());
  const earlier = lasting.get(selection);
  if (earlier) remove(scope, earlier);
  lasting.set(selection, answer);
}

/** The answers in force that a handle has set. Those of its `whenCalledWith` count as its own. */
function answersOf(scope: Scope, selection: Selection): HandleAnswer[] {
  return (conditionsFor(scope, selection.subject.target) as HandleAnswer[])
    .filter((answer) => answer.turn && (!selection.args || answer.selection === selection))
    .filter((answer) => !isUsedUp(scope, answer))
    .sort((a, b) => a.id - b.id);
}

export function removeAnswers(scope: Scope, selection: Selection): void {
  // The newest is the quickest to take out of its list.
  for (const answer of answersOf(scope, selection).reverse()) remove(scope, answer);
}

/** Makes the calls that nothing else answers give `undefined`. They reach neither the real function nor the first implementation. */
export function addBlank(scope: Scope, selection: Selection): void {
  add(scope, selection, { result: exactly(nothing), options: {}, isImplied: true });
}

export function implementationOf(scope: Scope, selection: Selection): Callable | undefined {
  const turn = selection.args ? "matching" : "general";
  const answer = answersOf(scope, selection).findLast((each) => each.turn === turn);
  if (answer || selection.args) return answer?.implementation;
  return selection.subject.double?.implementation;
}

/** Sets a handle's answers aside. The returned function removes those that were set since, and brings the others back. */
export function setAnswersAside(scope: Scope, selection: Selection): () => void {
  const since = nextOrder();
  const resume = suspendConditions(scope, answersOf(scope, selection));
  const lasting = scope.get(LASTING)?.get(selection);
  scope.get(LASTING)?.delete(selection);
  return () => {
    for (const answer of answersOf(scope, selection)) if (answer.id > since) remove(scope, answer);
    if (lasting) scope.get(LASTING)?.set(selection, lasting);
    resume();
  };
}
