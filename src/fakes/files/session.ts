import { fileError } from "../../calls/conditions/system-error.ts";
import { unmocked } from "../../core/bypass.ts";
import { fs } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { interception } from "../../core/host.ts";
import { callScope } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { syscallOf } from "../../interception/table.ts";
import type { Schedule } from "../clock/timers/schedule.ts";
import { changesThrough, descriptors, onDescriptor, twinIn } from "./descriptors.ts";
import { Disk } from "./disk.ts";
import { concernsVolume, type Operation, operationOf, perform } from "./operations.ts";
import { withVolumes } from "./volume.ts";

export const FILES: Slot<Disk> = {
  key: "files",
  copy: (disk) => withVolumes(undefined, () => disk.copy()),
  dispose(disk, scope): void {
    // What a test leaves running must not start writing to the disk. It keeps the mounts, with nothing in them.
    if (scope.endedTest()) scope.set(FILES, disk.copy(false));
  },
};

/** The clock's slot, by its key: importing it would make everyone who mounts a file load the clock. */
const CLOCK = { key: "clock" } as Slot<Schedule>;

export function cannotServe(what: string, why: string): MockerError {
  return new MockerError(
    "UNSUPPORTED",
    what,
    `${what} can't be served in memory: ${why}.`,
    "Give it a condition, or call it inside MockerState.real().",
  );
}

/** One scope's view of its files, for a function that the user called by `name`. */
export class Session {
  readonly scope: Scope;
  readonly name: string;

  constructor(scope: Scope, name: string) {
    this.scope = scope;
    this.name = name;
  }

  /** Runs `fn` on the scope's disk. A scope that is to change it gets a copy of its own first. */
  use<T>(changes: boolean, fn: (disk: Disk) => T): T {
    return unmocked(() => {
      const timeline = this.scope.find(CLOCK)?.timeline;
      const disk = changes ? this.scope.own(FILES, () => new Disk()) : (this.scope.find(FILES) ?? new Disk());
      return withVolumes(timeline?.isReleased === false ? timeline.wall().whole : undefined, () => fn(disk));
    });
  }

  /** Gives a bare system code the fields and the message that the real error has. */
  explained<T>(operation: string, typed: readonly string[], fn: () => T): T {
    try {
      return fn();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "ENOTSUP")
        throw cannotServe(`${this.name}(${typed.join(", ")})`, "it concerns a device, a pipe or a socket");
      if (!/^E[A-Z]+$/.test(code ?? "")) throw error;
      const isRead = code === "EISDIR" && operation === "readFile";
      const real = isRead
        ? fileError(code, "read")
        : fileError(code as string, syscallOf(operation), ...(typed as [string?, string?]));
      throw interception.host?.nativeError?.(this.name, real) ?? real;
    }
  }

  concerns(operation: Omit<Operation, "run">, typed: string[]): boolean {
    return (
      this.scope.kind !== "real" &&
      this.use(false, (disk) => concernsVolume(operation, { disk, typed, args: [] }))
    );
  }

  /** Runs a function of `node:fs` in its sync form. */
  run(name: string, typed: string[], ...args: unknown[]): unknown {
    const operation = operationOf(name, args) as Operation;
    const shown = name === "symlink" ? [String(args[0]), ...typed] : typed;
    const result = this.explained(name, shown, () =>
      this.use(operation.changes, (disk) => perform(operation, { disk, typed, args })),
    );
    const opened = name === "open" ? descriptors.get(result as number) : undefined;
    if (opened) opened.scope = this.scope;
    return result;
  }

  /** Whether a call on a real descriptor would get past the overlay. The standard streams are no files. */
  escapes(name: string, fd: number): boolean {
    if (descriptors.has(fd) || fd <= 2 || !changesThrough(name) || !this.scope.find(FILES)?.isOverlay)
      return false;
    return unmocked(() => {
      try {
        const stats = fs.fstatSync(fd);
        // An empty write changes nothing, and fails if the descriptor can't be written to, as the call itself will.
        if (/write|append|truncate/i.test(name)) fs.writeSync(fd, Buffer.alloc(0));
        return stats.isFile() || stats.isDirectory();
      } catch (error) {
        return (error as NodeJS.ErrnoException).code !== "EBADF";
      }
    });
  }

  /** Runs a function of `node:fs` on a descriptor. */
  runOn(name: string, fd: number, ...args: unknown[]): unknown {
    if (this.escapes(name, fd))
      throw cannotServe(
        `${this.name}(${fd})`,
        "that descriptor is of a real file, which files.overlay() must not change",
      );
    const scope = callScope();
    const opened = descriptors.get(fd);
    // A suite's descriptor, such as a logger's, is used from each test, and each has its own copy of the file.
    const isInherited =
      opened?.scope !== undefined &&
      scope !== opened.scope &&
      scope.isWithin(opened.scope) &&
      name !== "close";
    if (!isInherited)
      return this.explained(name, [], () => this.use(false, () => onDescriptor(name, fd, args)));
    const changes = changesThrough(name);
    return this.explained(name, [], () =>
      new Session(scope, this.name).use(changes, (disk) =>
        onDescriptor(name, twinIn(disk, fd, changes), args),
      ),
    );
  }
}
