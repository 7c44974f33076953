import { unmocked } from "../../core/bypass.ts";
import type { Scope } from "../../core/scope.ts";
import { revision } from "../../core/state.ts";
import { type Description, describe } from "../../interception/table.ts";
import { runnerHoldsWrappers } from "../../interception/tools.ts";
import type { Dispatch, Target } from "../../interception/wrapper.ts";
import { innermostList, type SeenLists } from "../conditions/store.ts";
import { isStrict } from "../explanations/strict.ts";
import { type Handler, handlersOf, isOn } from "../handler.ts";
import { isRecorded, type Recording } from "../traces/recording.ts";
import { settingsOf } from "../traces/settings.ts";
import type { Tracing } from "../traces/trace.ts";

/** What a scope holds for one target, looked up once for all the calls between two changes. */
export interface Routing extends Tracing {
  readonly target: Target;
  readonly revision: number;
  readonly description: Description;
  /** The lists of conditions that it sees, innermost first. The target is traced if there is one. */
  readonly lists: SeenLists | undefined;
  /** The handlers that this scope has turned on. */
  readonly fakes: readonly Handler[];
  /** The handlers that are on for every caller. */
  readonly permanent: readonly Handler[];
  readonly isStrict: boolean;
  /** Set where a fake can answer each call directly, with no condition or trace to check. */
  readonly direct: Dispatch | undefined;
  /** Each call's stack is kept. */
  readonly keepsStacks: boolean;
  /** A handle shows its calls. */
  readonly isRecorded: boolean;
  /** The calls that the handle shows. Set at the first call. */
  recording: Recording | undefined;
}

function lookUp(scope: Scope, target: Target): Routing {
  const description = describe(target);
  const handlers = handlersOf(target);
  const lists = innermostList(scope, target);
  const settings = settingsOf(scope);
  const isTraced = lists !== undefined;
  const fakes = handlers.filter((handler) => handler.slot && isOn(handler, scope));
  const strict = isStrict(scope, description);
  const isPlain = !isTraced && !strict && scope.kind !== "real" && !runnerHoldsWrappers();
  return {
    target,
    revision: revision.count,
    description,
    lists,
    fakes,
    permanent: handlers.filter(({ slot }) => !slot),
    isStrict: strict,
    direct: isPlain && fakes.length === 1 ? fakes[0]?.direct?.(scope) : undefined,
    settings,
    keepsStacks: isTraced && settings.stacks,
    log: undefined,
    isRecorded: isTraced && isRecorded(scope, target) === true,
    recording: undefined,
  };
}

export function routingOf(scope: Scope, target: Target): Routing {
  const last = scope.lastCached as Routing | undefined;
  if (last?.target === target && last.revision === revision.count) return last;
  const known = scope.cache?.get(target) as Routing | undefined;
  const routing = known?.revision === revision.count ? known : renew(scope, target);
  scope.lastCached = routing;
  return routing;
}

function renew(scope: Scope, target: Target): Routing {
  const routing = unmocked(() => lookUp(scope, target));
  scope.cache ??= new Map();
  scope.cache.set(target, routing);
  return routing;
}
