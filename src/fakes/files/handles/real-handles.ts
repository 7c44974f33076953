import { type Callable, isCallable, isObject } from "../../../core/callable.ts";
import { callScope } from "../../../core/running.ts";
import { bypass } from "../../../core/state.ts";
import { hookAt } from "../../../interception/registry.ts";
import { fileHandles } from "../../../interception/shared.ts";
import { Session } from "../session.ts";
import { cannotServe, FILES } from "../state.ts";
import { FileHandle } from "./file-handle.ts";
import { concernsDescriptor } from "./real-descriptors.ts";

export interface RealHandle {
  fd: number;
  close(): unknown;
  once(event: "close", listener: () => void): unknown;
}

export function isRealHandle(value: unknown): value is RealHandle {
  return isObject(value) && Object.getPrototypeOf(value) === fileHandles.prototype;
}

/** Each method that we know, with the function of `node:fs` that does the same on a descriptor. */
const METHODS: Record<string, string> = {
  ...Object.fromEntries(
    "read readv readFile write writev writeFile appendFile".split(" ").map((name) => [name, name]),
  ),
  ...Object.fromEntries(
    "stat truncate chmod chown utimes sync datasync".split(" ").map((name) => [name, `f${name}`]),
  ),
  ...Object.fromEntries(
    "createReadStream readLines readableWebStream pull pullSync".split(" ").map((name) => [name, "read"]),
  ),
  createWriteStream: "write",
};

const HARMLESS: readonly string[] = ["constructor", "close", "getAsyncId"];

function guard(prototype: object): void {
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (!isCallable(value) || HARMLESS.includes(key)) continue;
    hookAt(prototype, key, (real, self, args) => {
      const scope = callScope();
      const disk = bypass.depth === 0 && scope.kind !== "real" ? scope.find(FILES) : undefined;
      // A method that we don't know may write.
      if (
        !disk?.isInUse ||
        !isRealHandle(self) ||
        self.fd < 0 ||
        !concernsDescriptor(disk, METHODS[key] ?? "write", self.fd)
      )
        return Reflect.apply(real, self, args);
      const method: Callable | undefined = Reflect.get(FileHandle.prototype, key);
      if (!method) throw cannotServe(`FileHandle.${key}`, "that handle is of a real file");
      return method.apply(new FileHandle(new Session(scope, `FileHandle.${key}`), self.fd, self), args);
    });
  }
}

/** Keeps the runtime's own handles from changing the disk under an overlay, whenever they were opened. */
export function guardRealHandles(): void {
  fileHandles.onFound = guard;
  if (fileHandles.prototype) guard(fileHandles.prototype);
}
