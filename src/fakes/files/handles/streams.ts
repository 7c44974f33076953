import type * as Fs from "node:fs";
import type { Callable } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import { pathText } from "../../../interception/file-path.ts";
import { moduleObject } from "../../../interception/module-objects.ts";
import { spies } from "../../../interception/shared.ts";
import { realFunction } from "../disk/real.ts";
import { checkArguments } from "../functions/arguments.ts";
import { calledBack } from "../functions/finish.ts";
import type { Session } from "../session.ts";
import { cannotServe } from "../state.ts";

/** What the runtime's own file streams take as their `fs` option. A user's spy gets their calls, as it does on a disk. */
export function streamFunctions(session: Session): object {
  const served =
    (name: string, run: (...args: never[]) => unknown): Callable =>
    (...args) => {
      if (spies.has(Reflect.get(moduleObject("node:fs"), name))) return Reflect.get(fs, name)(...args);
      const callback = args.pop() as Callable;
      return calledBack(
        callback,
        () => run(...(args as never[])),
        undefined,
        (result) => [result, args[1]],
      );
    };
  const on = (name: string): [string, Callable] => [
    name,
    served(name, (fd: number, ...args: unknown[]) => session.runOn(name, fd, ...args)),
  ];
  return {
    ...Object.fromEntries(["read", "write", "writev", "fsync", "close"].map(on)),
    open: served("open", (file: unknown, ...args: unknown[]) => {
      const typed = pathText(file);
      if (typed === undefined)
        throw cannotServe(session.name, "internal-mocker doesn't know that kind of path");
      checkArguments("open", 1, args);
      return session.run("open", [typed], ...args);
    }),
  };
}

interface Handle {
  fd: number;
  close(): unknown;
  once(event: "close", listener: () => void): unknown;
}

/** A stream that works through a handle's methods, and closes the handle as it would close its own file. */
export function streamOn<T extends Fs.ReadStream | Fs.WriteStream>(
  name: "createReadStream" | "createWriteStream",
  handle: Handle,
  options: object | undefined,
): T {
  const through =
    (method: string, count?: string): Callable =>
    (_, ...args) => {
      const callback = args.pop() as Callable;
      const running = Reflect.get(handle, method).apply(handle, args) as Promise<Record<string, number>>;
      running.then((result) => callback(null, count && result[count], args[0]), callback);
    };
  const functions = {
    read: through("read", "bytesRead"),
    write: through("write", "bytesWritten"),
    writev: through("writev", "bytesWritten"),
    fsync: through("sync"),
    close: through("close"),
  };
  const stream = (realFunction(name) as Callable)("", { ...options, fd: handle.fd, fs: functions }) as T;
  handle.once("close", () => stream.close());
  return stream;
}
