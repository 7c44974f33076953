import type * as WorkerThreads from "node:worker_threads";
import { isObject } from "../core/callable.ts";
import { tree } from "../core/scope.ts";
import { builtin } from "../core/state.ts";
import type { Hook } from "../interception/disguise.ts";
import { hookAt } from "../interception/registry.ts";
import { noteFailure } from "./observer.ts";

const FAILURES = /^(test-failed|hook-failed|uncaught-exception|unhandled-rejection)$/;

/** AVA's worker exits with 0 whatever its tests do. Only its messages, which are undocumented, say that its file has failed. */
export function followAva(): void {
  const tell: Hook = (real, self, args) => {
    const event = isObject(args[0]) ? args[0].ava : undefined;
    if (isObject(event) && FAILURES.test(String(event.type)))
      noteFailure(tree.ambient, event.title === undefined ? event.err : `${event.title} failed`);
    return Reflect.apply(real, self, args);
  };
  hookAt(builtin<typeof WorkerThreads>("node:worker_threads").MessagePort.prototype, "postMessage", tell);
  hookAt(process, "send", tell);
}
