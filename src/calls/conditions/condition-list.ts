import { isObject } from "../../core/callable.ts";
import { absolutePath, keyOf } from "../../interception/file-path.ts";
import { describe } from "../../interception/table.ts";
import type { Call } from "../call.ts";
import type { Condition } from "./condition.ts";
import { textOf } from "./matcher.ts";

const NO_KEY: unique symbol = Symbol("no key");
const NONE: readonly Condition[] = [];

/** One scope's conditions for one target, indexed by a literal first argument so that thousands stay fast. */
export class ConditionList {
  /** Those that any call may match, oldest first. */
  readonly general: Condition[] = [];
  private readonly literal: Map<unknown, Condition[]> = new Map();

  add(condition: Condition): void {
    const key = bucketOf(condition);
    const bucket = key === NO_KEY ? this.general : this.literal.get(key);
    if (!bucket) {
      this.literal.set(key, [condition]);
      return;
    }
    const isNewest = (bucket.at(-1)?.id ?? -1) < condition.id;
    bucket.push(condition);
    if (!isNewest) bucket.sort((a, b) => a.id - b.id);
  }

  delete(condition: Condition): boolean {
    const key = bucketOf(condition);
    const bucket = this.literal.get(key) ?? this.general;
    const index = bucket.lastIndexOf(condition);
    if (index !== -1) bucket.splice(index, 1);
    if (bucket.length === 0) this.literal.delete(key);
    return index !== -1;
  }

  /** Those whose literal first argument is this call's, oldest first. */
  literalFor(call: Call): readonly Condition[] {
    if (this.literal.size === 0) return NONE;
    const first = call.args[0];
    // A key is a path in its plainest form, so one that is found as it is needs no resolving.
    const found = this.literal.get(first);
    if (found) return found;
    const path = call.description.paths[0] === 0 ? absolutePath(first) : undefined;
    return this.literal.get(path === undefined ? (textOf(first) ?? first) : keyOf(path)) ?? NONE;
  }

  /** The newest condition, of all that a call could match, if the call's first argument alone shows that it does. */
  newestFor(first: unknown): Condition | undefined {
    const general = this.general.at(-1);
    if (this.literal.size === 0) return general?.args.length === 0 ? general : undefined;
    const literal = this.literal.get(first)?.at(-1);
    const isNewest = literal !== undefined && (general === undefined || general.id < literal.id);
    return isNewest && literal.onlyArgument === first ? literal : undefined;
  }

  all(): Condition[] {
    return [this.general, ...this.literal.values()].flat().sort((a, b) => a.id - b.id);
  }
}

function bucketOf({ args, target }: Condition): unknown {
  const [first] = args;
  if (args.length === 0 || isObject(first)) return NO_KEY;
  return typeof first === "string" && describe(target).paths[0] === 0 ? keyOf(first) : first;
}
