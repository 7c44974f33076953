import { revision, type Scope } from "../../core/scope.ts";
import { type Description, describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import { isTimer } from "../burst.ts";
import { isLeftToUsers, SHALLOW } from "../caller.ts";
import type { ConditionList } from "../conditions/condition-list.ts";
import { listsFor } from "../conditions/store.ts";
import { isShaped } from "../delivery.ts";
import { isStrict } from "../explanations/strict.ts";
import { type Handler, handlersOf, isOn } from "../handler.ts";
import { settingsOf } from "../traces/settings.ts";
import { TRACE_DEPTH, type Tracing } from "../traces/trace.ts";

/** What a scope holds for one target, looked up once for all the calls between two changes. */
export interface Routing extends Tracing {
  readonly revision: number;
  readonly description: Description;
  /** The lists of conditions that it sees, innermost first. The target is traced if there is one. */
  readonly lists: readonly ConditionList[];
  readonly isFaked: boolean;
  readonly isStrict: boolean;
  /** The handlers that are on for every caller. */
  readonly permanent: readonly Handler[];
  /** Only a look at the stack tells whether a call is the user's. */
  readonly checksCaller: boolean;
  /** How many frames of each call's stack are sure to be needed. */
  readonly depth: number;
  /** A condition's value is returned with no change of form. */
  readonly returnsAsGiven: boolean;
}

function lookUp(scope: Scope, target: Target): Routing {
  const description = describe(target);
  const handlers = handlersOf(target);
  const lists = listsFor(scope, target);
  const settings = settingsOf(scope);
  const isTraced = lists.length > 0;
  const isFaked = handlers.some((handler) => handler.slot && isOn(handler, scope));
  const checksCaller = !isLeftToUsers(target);
  const isChecked = checksCaller && (isTraced || (isFaked && !isTimer(target)));
  return {
    revision: revision.count,
    description,
    lists,
    isFaked,
    isStrict: isStrict(scope, description),
    permanent: handlers.filter(({ slot }) => !slot),
    settings,
    checksCaller,
    depth: isTraced && settings.stacks ? TRACE_DEPTH : isChecked ? SHALLOW : 0,
    returnsAsGiven: description.style === "sync" && !isShaped(target, description),
    log: undefined,
  };
}

export function routingOf(scope: Scope, target: Target): Routing {
  const known = scope.cache?.get(target) as Routing | undefined;
  if (known?.revision === revision.count) return known;
  const routing = lookUp(scope, target);
  scope.cache ??= new Map();
  scope.cache.set(target, routing);
  return routing;
}
