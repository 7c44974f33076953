import { unmocked } from "../core/bypass.ts";
import { revision, type Scope, type Slot } from "../core/scope.ts";
import { shared } from "../core/shared.ts";
import { callReal, type Target } from "../interception/wrapper.ts";
import type { Below, Call } from "./call.ts";

/** What a fake puts between a target's conditions and its real function. */
export interface Layer {
  /** A target has one layer of each name, however many copies of the package ask. */
  readonly name: string;
  /** The state that turns it on. Without one it is always on, for every caller. */
  readonly slot?: Slot<unknown>;
  /** It comes before the other layers, whenever it was added. */
  readonly isFirst?: boolean;
  /** How the fake answers this call; undefined leaves it to the next. Both steps run unmocked. */
  answer?(call: Call): Below | undefined;
  /** Watches or adjusts a call on its way to the real function. */
  tap?(call: Call, next: Below): unknown;
}

const NONE: readonly Layer[] = [];
const layers: WeakMap<Target, Layer[]> = shared("layers", () => new WeakMap());

export function addLayer(target: Target, layer: Layer): void {
  const present = layers.get(target) ?? [];
  if (!present.some(({ name }) => name === layer.name))
    layers.set(target, layer.isFirst ? [layer, ...present] : [...present, layer]);
  revision.count++;
}

export function layersOf(target: Target): readonly Layer[] {
  return layers.get(target) ?? NONE;
}

export function isOn({ slot }: Layer, scope: Scope): boolean {
  return slot === undefined || scope.find(slot) !== undefined;
}

/** The fake that answers a call, if one does. */
export function fakeFor(call: Call, among: readonly Layer[] = layersOf(call.door.target)): Below | undefined {
  for (const layer of among) {
    const answer = isOn(layer, call.scope) ? layer.answer?.(call) : undefined;
    if (answer) return (given) => unmocked(() => answer(given));
  }
  return undefined;
}

/** Calls the real function, through the taps that are on. */
export function real(call: Call, from = 0): unknown {
  const all = layersOf(call.door.target);
  for (let index = from; index < all.length; index++) {
    const layer = all[index] as Layer;
    if (layer.tap && isOn(layer, call.scope)) return layer.tap(call, (next) => real(next, index + 1));
  }
  return callReal(call.door, call.self, call.args, call.newTarget);
}

/** Answers a call as if it had no conditions. */
export function withoutConditions(call: Call): unknown {
  return (unmocked(() => fakeFor(call)) ?? real)(call);
}
