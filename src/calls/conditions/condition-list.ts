import { isObject } from "../../core/callable.ts";
import { absolutePath, keyOf } from "../../interception/file-path.ts";
import { describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { addressOf, isFetch } from "../requests/request.ts";
import type { Condition } from "./condition.ts";
import { textOf } from "./matcher.ts";

/** A handle's answers take turns: the one-time ones, then those for some arguments, then those for any call. */
export type Turn = "queued" | "matching" | "general";

/** Conditions of one kind compete only by their age and their scope. A number is a rank. */
export type ConditionKind = Turn | Condition["rank"];

/** A condition, which has a turn if a handle has set it. */
export interface Listed extends Condition {
  readonly turn?: Turn;
  /** We added this condition, and the test didn't. So `verify` doesn't require its use. */
  readonly isImplied?: boolean;
}

/** Conditions of one kind with the same literal first argument, or with none. */
export interface Bucket {
  /** Oldest first. */
  readonly conditions: Condition[];
  /** Rises whenever its conditions change their positions. */
  moves: number;
}

const NO_KEY: unique symbol = Symbol("no key");

type Buckets = Map<unknown, Bucket>;

/** One scope's conditions for one target, indexed by a literal first argument so that thousands stay fast. */
export class ConditionList {
  private readonly kinds: Map<ConditionKind, Buckets> = new Map();
  private readonly target: Target;

  constructor(target: Target) {
    this.target = target;
  }

  add(condition: Listed): void {
    const [kind, key] = [kindOf(condition), keyFor(condition)];
    this.target.conditionKinds ??= new Set();
    this.target.conditionKinds.add(kind);
    const buckets: Buckets = this.kinds.get(kind) ?? new Map();
    const bucket = buckets.get(key) ?? { conditions: [], moves: 0 };
    this.kinds.set(kind, buckets.set(key, bucket));
    const index = bucket.conditions.findLastIndex(({ id }) => id < condition.id) + 1;
    if (index < bucket.conditions.length) bucket.moves++;
    bucket.conditions.splice(index, 0, condition);
  }

  delete(condition: Listed): void {
    const [buckets, key] = [this.kinds.get(kindOf(condition)), keyFor(condition)];
    const bucket = buckets?.get(key);
    const index = bucket?.conditions.lastIndexOf(condition) ?? -1;
    if (!bucket || index === -1) return;
    bucket.moves++;
    bucket.conditions.splice(index, 1);
    if (bucket.conditions.length === 0) buckets?.delete(key);
  }

  /** Those that any call may match. */
  general(kind: ConditionKind): Bucket | undefined {
    return this.kinds.get(kind)?.get(NO_KEY);
  }

  /** Those whose literal first argument is this call's. */
  literalFor(kind: ConditionKind, call: Call): Bucket | undefined {
    const buckets = this.kinds.get(kind);
    if (!buckets || buckets.size === (buckets.has(NO_KEY) ? 1 : 0)) return undefined;
    const first = call.args[0];
    // A key is a path in its plainest form, so one that is found as it is needs no resolving.
    const found = buckets.get(first);
    if (found) return found;
    if (isFetch(call)) return buckets.get(addressOf(first) ?? first);
    const path = call.description.paths[0] === 0 ? absolutePath(first) : undefined;
    return buckets.get(path === undefined ? (textOf(first) ?? first) : keyOf(path));
  }

  /** Those that a call's first argument doesn't rule out. */
  candidatesFor(call: Call): Condition[] {
    const buckets = [...this.kinds.keys()].flatMap((kind) => [
      this.literalFor(kind, call),
      this.general(kind),
    ]);
    return buckets.flatMap((bucket) => bucket?.conditions ?? []);
  }

  all(): Listed[] {
    const buckets = [...this.kinds.values()].flatMap((each) => [...each.values()]);
    return buckets.flatMap(({ conditions }) => conditions).sort((a, b) => a.id - b.id);
  }
}

const kindOf = ({ rank, turn }: Listed): ConditionKind => (rank === 0 && turn ? turn : rank);

function keyFor({ args, target }: Condition): unknown {
  const [first] = args;
  if (args.length === 0 || isObject(first)) return NO_KEY;
  const description = describe(target);
  if (isFetch({ description })) return addressOf(first) ?? first;
  return typeof first === "string" && description.paths[0] === 0 ? keyOf(first) : first;
}
