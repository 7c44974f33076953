import type * as AsyncHooks from "node:async_hooks";
import { sharedPart } from "./shared.ts";
import { builtin, revision } from "./state.ts";

/**
 * One kind of state that scopes hold: conditions, traces, a fake. A scope sees its parent's value until
 * it has one of its own, so resetting, isolation and concurrency are written once, here.
 */
export interface Slot<T> {
  /** Names the slot across copies of the package. */
  readonly key: string;
  /** An independent copy, for a baseline or for a scope that changes what it inherited. */
  copy(value: T): T;
  /** What `resetState` leaves, where that is not just a copy of the saved value. */
  reset?(present: T, saved: T | undefined): T | undefined;
  /** Called when a value is dropped. */
  dispose?(value: T, scope: Scope): void;
}

type Values = Map<string, { slot: Slot<unknown>; value: unknown }>;

type Holders = ReadonlyMap<string, Scope>;

const NO_HOLDERS: Holders = new Map();
const OUTDATED = -1;

export type ScopeKind = "suite" | "test" | "scope" | "real";

export class Scope {
  readonly kind: ScopeKind;
  parent: Scope | undefined;
  /** How many hooks and test bodies are under way in this scope itself. */
  steps = 0;
  /** How often the runner has stopped waiting for its hooks or its body. */
  abandoned = 0;
  /** The children that have a step under way, in themselves or below. */
  readonly running: Scope[] = [];
  /** Its `describe` body is still running. */
  collecting = false;
  /** It is over, or the runner has stopped waiting for it. */
  ended = false;
  /** The runner gave up on it before its body had finished. */
  timedOut = false;
  /** Results that were computed from the values that this scope sees. */
  cache: Map<object, unknown> | undefined;
  /** The entry of `cache` that was used last: one function is often called many times in a row. */
  lastCached: unknown;
  private naming: string | (() => string);
  private values: Values | undefined;
  private baseline: Values | undefined;
  /** The nearest test or suite above, so that finding it doesn't take longer in deeply nested scopes. */
  private enclosing: Scope | undefined;
  private hasChildren = false;
  /** For each slot's key, the nearest scope that has a value: this one, or one above. */
  private holders: Holders = NO_HOLDERS;
  /** The parent's `holders` that these were made from. Unset once this scope has gained or lost a slot. */
  private inherited: Holders | undefined;
  /** `holders` is up to date while this equals `tree.layout`. */
  private layout: number = OUTDATED;

  /** `name` may be a function that asks the runner later. That takes time, and few tests ever need their name. */
  constructor(kind: ScopeKind, parent: Scope | undefined, name: string | (() => string) = "") {
    this.kind = kind;
    this.naming = name;
    if (parent) this.attachTo(parent);
  }

  get name(): string {
    if (typeof this.naming === "function") this.naming = this.naming();
    return this.naming;
  }

  set name(name: string) {
    this.naming = name;
  }

  moveUnder(parent: Scope): void {
    this.attachTo(parent);
    this.forgetHolders();
    revision.count++;
  }

  private attachTo(parent: Scope): void {
    this.parent = parent;
    this.enclosing =
      parent.kind === "test" || parent.kind === "suite" ? parent : (parent.enclosing ?? parent);
    parent.hasChildren = true;
  }

  /** Called when this scope gains or loses a slot. That also concerns the scopes below it, if there are any. */
  private forgetHolders(): void {
    this.inherited = undefined;
    if (this.hasChildren) tree.layout++;
    else this.layout = OUTDATED;
  }

  private updateHolders(): void {
    const outdated: Scope[] = [];
    for (let at: Scope | undefined = this; at && at.layout !== tree.layout; at = at.parent) outdated.push(at);
    for (const scope of outdated.reverse()) {
      const inherited = scope.parent?.holders ?? NO_HOLDERS;
      scope.layout = tree.layout;
      if (inherited === scope.inherited) continue;
      const own = [...(scope.values?.keys() ?? [])].map((key) => [key, scope] as const);
      scope.holders = own.length > 0 ? new Map([...inherited, ...own]) : inherited;
      scope.inherited = inherited;
    }
  }

  isBusy(): boolean {
    return this.steps > 0 || this.collecting || this.running.length > 0;
  }

  /** Whether this is `other`, or lies below it. */
  isWithin(other: Scope): boolean {
    const step = other.kind === "test" || other.kind === "suite" ? "enclosing" : "parent";
    let at: Scope | undefined = this;
    while (at && at !== other) at = at[step];
    return at !== undefined;
  }

  /** The test that this scope is, or lies in. */
  test(): Scope | undefined {
    return this.kind === "test" ? this : this.enclosing?.test();
  }

  root(): Scope {
    return this.enclosing?.root() ?? this;
  }

  /** The test that work in this scope has outlived, if any. */
  endedTest(): Scope | undefined {
    return this.ended && this.kind === "test" && this.steps === 0 ? this : this.enclosing?.endedTest();
  }

  /** Drops all state. Work that goes on here afterwards sees only what is above, and can't change it. */
  end(): void {
    const { values } = this;
    this.ended = true;
    this.baseline = undefined;
    this.values = undefined;
    this.cache = this.lastCached = undefined;
    if (values) this.forgetHolders();
    revision.count++;
    if (values) for (const { slot, value } of values.values()) slot.dispose?.(value, this);
  }

  /** This scope's own value. */
  get<T>(slot: Slot<T>): T | undefined {
    return this.values?.get(slot.key)?.value as T | undefined;
  }

  /** The value that applies here: this scope's own, or the nearest one above. */
  find<T>(slot: Slot<T>): T | undefined {
    return this.holderOf(slot)?.values?.get(slot.key)?.value as T | undefined;
  }

  /** The scope whose value applies here. */
  holderOf<T>(slot: Slot<T>): Scope | undefined {
    if (this.layout !== tree.layout) this.updateHolders();
    return this.holders.get(slot.key);
  }

  set<T>(slot: Slot<T>, value: T): T {
    this.values ??= new Map();
    if (!this.values.has(slot.key)) this.forgetHolders();
    this.values.set(slot.key, { slot, value });
    revision.count++;
    return value;
  }

  /** A value that this scope may change: its own, else a copy of the inherited one, else a new one. */
  own<T>(slot: Slot<T>, create: () => T): T {
    const own = this.get(slot);
    if (own !== undefined) return own;
    const inherited = this.find(slot);
    return this.set(slot, inherited === undefined ? create() : slot.copy(inherited));
  }

  save(): void {
    this.baseline = new Map();
    for (const [key, { slot, value }] of this.values ?? [])
      this.baseline.set(key, { slot, value: slot.copy(value) });
  }

  reset(): void {
    this.cache = this.lastCached = undefined;
    for (const [key, { slot, value }] of [...(this.values ?? [])]) {
      const saved = this.baseline?.get(key)?.value;
      const next = slot.reset ? slot.reset(value, saved) : saved === undefined ? undefined : slot.copy(saved);
      if (next === undefined) this.values?.delete(key);
      else this.set(slot, next);
      this.forgetHolders();
      revision.count++;
      slot.dispose?.(value, this);
    }
  }
}

/** A scope that has only some slots of its own. Conditions and traces pass through it, to its parent. */
export class PartialScope extends Scope {
  private readonly keys: readonly string[];
  private readonly outer: Scope;

  constructor(outer: Scope, slots: readonly Slot<unknown>[]) {
    super("scope", outer);
    this.outer = outer;
    this.keys = slots.map(({ key }) => key);
  }

  override get<T>(slot: Slot<T>): T | undefined {
    return this.holds(slot) ? super.get(slot) : this.outer.get(slot);
  }

  override set<T>(slot: Slot<T>, value: T): T {
    return this.holds(slot) ? super.set(slot, value) : this.outer.set(slot, value);
  }

  override save(): void {
    this.outer.save();
  }

  override reset(): void {
    this.outer.reset();
  }

  private holds(slot: Slot<unknown>): boolean {
    return !this.ended && this.keys.includes(slot.key);
  }
}

interface Tree {
  /** Where code runs that is inside no scope. */
  ambient: Scope;
  /** Rises whenever a scope with children gains or loses a slot, or moves. */
  layout: number;
  /** Made on first use: on Node 20 and 22 it slows down every `await` in the process. */
  storage: AsyncHooks.AsyncLocalStorage<Scope> | undefined;
  /** Told whenever a test or a hook begins or ends. */
  onRunning?: () => void;
  /** Told of each scope that a public call changes. */
  readonly changeListeners: ((scope: Scope, call: string) => void)[];
  /** The suite whose body is running, under a runner whose `describe` can't be hooked. */
  collected?: () => Scope;
  /** Whether a test file's top level is running, under a runner that starts tests before that is over. */
  isCollecting?: () => boolean;
}

declare module "./shared.ts" {
  interface Shared {
    tree: Tree;
  }
}

export const tree: Tree = sharedPart("tree", () => ({
  ambient: new Scope("suite", undefined),
  layout: 0,
  storage: undefined,
  changeListeners: [],
}));

/** The scope that the running code was started in. */
export function contextScope(): Scope {
  return tree.storage?.getStore() ?? tree.collected?.() ?? tree.ambient;
}

/** Runs `fn`, and all the asynchronous work that it starts, in `scope`. */
export function runIn<T>(scope: Scope, fn: () => T): T {
  tree.storage ??= new (builtin<typeof AsyncHooks>("node:async_hooks").AsyncLocalStorage)();
  return tree.storage.run(scope, fn);
}
