import { interception } from "../../core/state.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";

/** The methods of objects that stand for a file, on this runtime. */
export const fileMethods = (): readonly string[] => interception.host?.fileObjects?.methods ?? [];

export const isFileMethod = ({ name }: Target): boolean => fileMethods().includes(name);

/** The file whose object a call is made on, if there is one. */
export const fileBehind = ({ wrapper, self }: Call): string | undefined =>
  isFileMethod(wrapper.target) ? interception.host?.fileObjects?.pathOf(self) : undefined;

/** Whether such a method is called on data in memory, where it can neither fail nor be slow. */
export const isInMemory = (call: Call): boolean =>
  isFileMethod(call.wrapper.target) && fileBehind(call) === undefined;
