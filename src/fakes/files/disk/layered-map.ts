/** Changes to the layers below. `undefined` marks a deleted key. */
type Layer<Key, Value> = Map<Key, Value | undefined>;

/**
 * A map that is cheap to copy, however big it is. A copy shares the present entries, as layers that no longer
 * change, and each of the two maps writes to a new layer on top.
 */
export class LayeredMap<Key, Value extends object | number> {
  size = 0;
  private own: Layer<Key, Value> = new Map();
  /** The newest first. Each is more than twice as big as the one before it, so there are few. */
  private shared: readonly Layer<Key, Value>[] = [];

  constructor(entries: Iterable<readonly [Key, Value]> = []) {
    for (const [key, value] of entries) this.set(key, value);
  }

  get(key: Key): Value | undefined {
    const value = this.own.get(key);
    if (value !== undefined || this.own.has(key)) return value;
    for (const layer of this.shared) if (layer.has(key)) return layer.get(key);
    return undefined;
  }

  has(key: Key): boolean {
    return this.get(key) !== undefined;
  }

  set(key: Key, value: Value): void {
    if (!this.has(key)) this.size++;
    this.own.set(key, value);
  }

  delete(key: Key): void {
    if (!this.has(key)) return;
    this.size--;
    this.own.delete(key);
    if (this.has(key)) this.own.set(key, undefined);
  }

  copy(): LayeredMap<Key, Value> {
    if (this.own.size > 0) this.shareOwn();
    const copy = new LayeredMap<Key, Value>();
    copy.shared = this.shared;
    copy.size = this.size;
    return copy;
  }

  private shareOwn(): void {
    let top = this.own;
    let rest = this.shared;
    for (; rest[0] && rest[0].size <= top.size * 2; rest = rest.slice(1)) top = new Map([...rest[0], ...top]);
    this.shared = [top, ...rest];
    this.own = new Map();
  }

  *[Symbol.iterator](): Generator<[Key, Value]> {
    const layers = [this.own, ...this.shared].reverse();
    for (const [key, value] of new Map(layers.flatMap((layer) => [...layer])))
      if (value !== undefined) yield [key, value];
  }
}
