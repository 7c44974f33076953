import type { Callable } from "../core/callable.ts";
import type { Scope } from "../core/scope.ts";
import { sharedPart } from "../core/shared.ts";
import type { Target } from "../interception/wrapper.ts";
import type { Patch } from "./mock/patches.ts";
import type { Layer } from "./mock/properties.ts";
import type { Subject } from "./mock/subject.ts";
import type { ConditionHandle } from "./prepare.ts";

interface ApiState {
  /** The mocks that came from generated files. `load` replaces them, so that one list can serve both. */
  readonly generated: Map<Target, ConditionHandle[]>;
  /** What each handle is for. */
  readonly subjects: WeakMap<object, Subject>;
  /** The handle of each built-in and export that has one. */
  readonly handles: WeakMap<object, Callable>;
  /** By object and key, the handles of its method, its getter and its setter. */
  readonly memberHandles: WeakMap<object, Map<PropertyKey, Record<string, Callable>>>;
  /** By object and key, what has been put on that property, lowest first. */
  readonly layers: WeakMap<object, Map<PropertyKey, Layer[]>>;
  /** The patches that are in place, each with the scopes that have it. `file` is where tests were last seen to run. */
  readonly placed: { patches: Map<Patch, Set<Scope>>; file?: Scope };
}

declare module "../core/shared.ts" {
  interface Shared {
    api: ApiState;
  }
}

export const { generated, subjects, handles, memberHandles, layers, placed } = sharedPart("api", () => ({
  generated: new Map(),
  subjects: new WeakMap(),
  handles: new WeakMap(),
  memberHandles: new WeakMap(),
  layers: new WeakMap(),
  placed: { patches: new Map() },
}));
