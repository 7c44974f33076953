import type { Callable } from "../core/callable.ts";
import { hookAt } from "./registry.ts";
import { fileHandles } from "./shared.ts";

function note(handle: object): object {
  if (!fileHandles.prototype && "createReadStream" in handle) {
    fileHandles.prototype = Object.getPrototypeOf(handle) as object;
    fileHandles.onFound?.(fileHandles.prototype);
  }
  return handle;
}

/** Lets an overlay guard the file handles that were opened before the overlay began. */
export function followFileHandles(promises: object): void {
  hookAt(promises, "open", (real: Callable, self, args) => {
    const opening = Reflect.apply(real, self, args) as Promise<object>;
    return fileHandles.prototype ? opening : opening.then(note);
  });
}
