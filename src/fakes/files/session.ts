import { fileError } from "../../calls/errors/system-error.ts";
import { unmocked } from "../../core/bypass.ts";
import { path } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { callScope } from "../../core/running.ts";
import type { Scope } from "../../core/scope.ts";
import { interception } from "../../core/state.ts";
import { syscallOf } from "../../interception/table.ts";
import { descriptors, overlays } from "../shared.ts";
import { TOO_BIG, WHY_TOO_BIG } from "./disk/content.ts";
import { Disk } from "./disk/disk.ts";
import { isDeviceOrPipe } from "./disk/inode.ts";
import { IS_WINDOWS, isComplete, isStream, stepsOf } from "./disk/paths.ts";
import { type Found, find, looksVirtual } from "./disk/walk.ts";
import { type Operation, operationOf, perform, type Shape } from "./functions/operations.ts";
import { ON_DESCRIPTORS, OpenFile } from "./handles/descriptors.ts";
import { close, warnOfLostContent } from "./handles/open-files.ts";
import { onRealDescriptor } from "./handles/real-descriptors.ts";
import { announce } from "./handles/watch-list.ts";
import { cannotServe, FILES, timeIn } from "./state.ts";
import { workingFolder } from "./working-folder.ts";

/** One scope's view of its files, for a function that the user called by `name`. */
export class Session {
  readonly scope: Scope;
  readonly name: string;
  private folder: string | undefined;

  constructor(scope: Scope, name: string) {
    this.scope = scope;
    this.name = name;
  }

  /** The files as they are, only to be read. */
  get disk(): Disk {
    return this.scope.find(FILES) ?? new Disk();
  }

  readonly workingFolder = (): string => {
    this.folder ??= workingFolder(this.scope);
    return this.folder;
  };

  /** Runs `fn` on the scope's files. A scope that is to change them gets a copy of its own first. */
  use<T>(changes: boolean, fn: (disk: Disk) => T): T {
    return unmocked(() =>
      changes
        ? this.change(
            this.scope.own(FILES, () => new Disk()),
            fn,
          )
        : fn(this.disk),
    );
  }

  private change<T>(disk: Disk, fn: (disk: Disk) => T): T {
    disk.now = timeIn(this.scope);
    try {
      return fn(disk);
    } finally {
      const changes = disk.changes.splice(0);
      if (disk.isOverlay) for (const change of changes) overlays.onChange?.(this.scope, change);
      announce(this.scope, disk, changes);
    }
  }

  /** Gives a system's error the fields and the message that it has from the function that was called. */
  explained<T>(operation: string, typed: readonly string[], fn: () => T): T {
    try {
      return fn();
    } catch (error) {
      const { code = "" } = error as NodeJS.ErrnoException;
      const call = typed.length > 0 ? `${this.name}(${typed.join(", ")})` : `${operation}() on an open file`;
      if (code === "ENOTSUP") throw cannotServe(call, "it concerns a device, a pipe or a socket");
      if (code === TOO_BIG) throw cannotServe(call, WHY_TOO_BIG);
      if (error instanceof MockerError || !/^E[A-Z]+$/.test(code)) throw error;
      const isRead = operation === "readFile" && (code === "EISDIR" || typed.length === 0);
      const isWrite = typed.length === 0 && /^(write|append)/.test(operation);
      // Only `realpath` and `realpathSync` themselves walk a path in JavaScript.
      const isNative = operation === "realpath" && !/^realpath(Sync)?$/.test(this.name);
      const syscall = isRead ? "read" : isWrite ? "write" : isNative ? operation : syscallOf(operation);
      const paths = isRead ? [] : typed.map((text) => (IS_WINDOWS ? this.absolute(text) : text));
      const real = fileError(code, syscall, ...(paths as [string?, string?]));
      if (operation === "watch") Object.assign(real, { filename: real.path });
      throw interception.host?.nativeError?.(this.name, real) ?? real;
    }
  }

  /** A path with its working folder. Its links stay as they are. */
  absolute(typed: string): string {
    return unmocked(() => path.resolve(...stepsOf(typed, this.workingFolder)));
  }

  find(typed: string, follow: boolean): Found {
    return this.use(false, (disk) => find(disk, typed, follow, this.workingFolder));
  }

  /** Whether a call must be served in memory, because the real function would miss the virtual files or change the disk. */
  concerns({ follows, changes, goesBelow, opens }: Shape, typed: readonly string[]): boolean {
    const { disk } = this;
    if (this.scope.kind === "real" || !disk.isInUse || typed.every(isStream)) return false;
    if (disk.isOverlay && changes) {
      const { place, isDiverted } = opens ? this.find(typed[0] as string, true) : {};
      return isDiverted !== false || !isDeviceOrPipe(place?.node);
    }
    return typed.some((text, index) => {
      if (looksVirtual(disk, text)) return true;
      if (!isComplete(text) && this.workingFolder() !== unmocked(() => process.cwd())) return true;
      const { isDiverted, place } = this.find(text, follows[index] === true);
      return isDiverted || (goesBelow === true && Boolean(place.node?.entries?.size));
    });
  }

  /** Runs a function of `node:fs` in its sync form. */
  run(name: string, typed: string[], ...args: unknown[]): unknown {
    const operation = operationOf(name, args) as Operation;
    const shown = name === "symlink" ? [String(args[0]), ...typed] : typed;
    const { scope, workingFolder } = this;
    return this.explained(name, shown, () =>
      this.use(operation.changes, (disk) => perform(operation, { disk, scope, workingFolder, typed, args })),
    );
  }

  /** Runs a function of `node:fs` on a descriptor, virtual or real. */
  runOn(name: string, fd: number, ...args: unknown[]): unknown {
    const opened = descriptors.open.get(fd);
    const now = callScope();
    return this.explained(name, [], () => {
      if (!opened) return unmocked(() => onRealDescriptor(now.find(FILES), this.name, name, fd, args));
      if (name === "close") return close(fd);
      const changes = ON_DESCRIPTORS.get(name) === true;
      const isAtHome = now.isWithin(opened.scope) && now.find(FILES)?.nodes.has(opened.id) === true;
      const session = new Session(isAtHome ? now : opened.scope, this.name);
      const run = (disk: Disk): unknown => new OpenFile(disk, session.scope, opened).run(name, args);
      if (isAtHome)
        return session.use(changes, (disk) => {
          if (now === opened.scope) Object.assign(opened, { disk, hasOwnDisk: false });
          return run(disk);
        });
      if (/^read/.test(name)) warnOfLostContent(opened);
      // Its scope has dropped its files. Those that it last saw may be a suite's, so it changes a copy.
      if (changes && !opened.hasOwnDisk && opened.disk !== opened.scope.get(FILES))
        Object.assign(opened, { disk: opened.disk.copy(), hasOwnDisk: true });
      return unmocked(() => (changes ? session.change(opened.disk, run) : run(opened.disk)));
    });
  }
}
