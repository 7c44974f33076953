import { isObject } from "../../core/callable.ts";
import { absolutePath, keyOf } from "../../interception/file-path.ts";
import { describe } from "../../interception/table.ts";
import type { Call } from "../call.ts";
import { addressOf, isFetch } from "../requests/request.ts";
import type { Condition } from "./condition.ts";
import { textOf } from "./matcher.ts";

const NO_KEY: unique symbol = Symbol("no key");
const NONE: readonly Condition[] = [];

/** One scope's conditions for one target, indexed by a literal first argument so that thousands stay fast. */
export class ConditionList {
  /** Those that any call may match, oldest first. */
  readonly general: Condition[] = [];
  private readonly literal: Map<unknown, Condition[]> = new Map();

  /** Lets `edit` change the conditions that are filed with this one. */
  private change(condition: Condition, edit: (list: Condition[]) => void): void {
    const key = bucketOf(condition);
    const list = key === NO_KEY ? this.general : (this.literal.get(key) ?? []);
    edit(list);
    if (key === NO_KEY) return;
    if (list.length === 0) this.literal.delete(key);
    else this.literal.set(key, list);
  }

  add(condition: Condition): void {
    this.change(condition, (list) => {
      list.splice(list.findLastIndex(({ id }) => id < condition.id) + 1, 0, condition);
    });
  }

  delete(condition: Condition): void {
    this.change(condition, (list) => {
      const index = list.lastIndexOf(condition);
      if (index !== -1) list.splice(index, 1);
    });
  }

  /** Those whose literal first argument is this call's, oldest first. */
  literalFor(call: Call): readonly Condition[] {
    if (this.literal.size === 0) return NONE;
    const first = call.args[0];
    // A key is a path in its plainest form, so one that is found as it is needs no resolving.
    const found = this.literal.get(first);
    if (found) return found;
    if (isFetch(call)) return this.literal.get(addressOf(first) ?? first) ?? NONE;
    const path = call.description.paths[0] === 0 ? absolutePath(first) : undefined;
    return this.literal.get(path === undefined ? (textOf(first) ?? first) : keyOf(path)) ?? NONE;
  }

  /** Those that a call's first argument doesn't rule out. */
  candidatesFor(call: Call): Condition[] {
    return [...this.literalFor(call), ...this.general];
  }

  all(): Condition[] {
    return [this.general, ...this.literal.values()].flat().sort((a, b) => a.id - b.id);
  }
}

function bucketOf({ args, target }: Condition): unknown {
  const [first] = args;
  if (args.length === 0 || isObject(first)) return NO_KEY;
  const description = describe(target);
  if (isFetch({ description })) return addressOf(first) ?? first;
  return typeof first === "string" && description.paths[0] === 0 ? keyOf(first) : first;
}
