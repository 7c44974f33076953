import type { Scope } from "../../core/scope.ts";
import { sharedPart } from "../../core/shared.ts";

interface GuardState {
  /** Set by `hosts`. Gives all the addresses that it has for a name, or undefined if the system would be asked. */
  readonly mappedNames: { find?: (scope: Scope, name: string) => string[] | undefined };
  /** The methods that we have put on the prototypes of sockets. */
  readonly sentries: WeakSet<object>;
}

declare module "../../core/shared.ts" {
  interface Shared {
    guards: GuardState;
  }
}

export const { mappedNames, sentries } = sharedPart("guards", () => ({
  mappedNames: {},
  sentries: new WeakSet(),
}));
