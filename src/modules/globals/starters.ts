import { addHandlerAt } from "../../calls/handler-at.ts";
import { userGlobal } from "../../core/realm.ts";

/** The variables that tests have changed. */
export interface Variables {
  areChanged(): boolean;
  /** What `process.env` is while scopes differ. The system's own list then lacks those variables. */
  view: NodeJS.ProcessEnv;
  isShared(name: string): boolean;
}

export type Options = { env?: object; clearEnv?: boolean };

/** While a test has changed a variable, has these functions called with the arguments that `adjust` gives. */
export function addStarters(
  isOn: () => boolean,
  module: string,
  names: string,
  adjust: (args: unknown[]) => unknown[],
): void {
  for (const name of names.split(" "))
    addHandlerAt(module, name, {
      name: "variables",
      tap: (call, next) => next(isOn() ? { ...call, args: adjust(call.args) } : call),
    });
}

export const withEnv = (options: unknown): Options => ({
  ...(options as Options),
  env: (options as Options | undefined)?.env ?? { ...userGlobal().process.env },
});
