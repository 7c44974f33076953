import type { CopySyncOptions, Stats } from "node:fs";
import { isThenable } from "../../../core/callable.ts";
import { path } from "../../../core/common-builtins.ts";
import { isInside, isSame } from "../disk/paths.ts";
import type { Session } from "../session.ts";
import { codedError, type Misuse, misuse } from "./misuse.ts";

/** A copy under way. It yields what `filter` returns, and is told what that came to. */
type Steps = Generator<unknown, void, unknown>;

const isSameFile = (a: Stats, b: Stats | undefined): boolean => a.ino === b?.ino && a.dev === b.dev;

class Copy {
  private readonly session: Session;
  private readonly options: CopySyncOptions;

  constructor(session: Session, options: CopySyncOptions) {
    this.session = session;
    this.options = options;
  }

  private stats(file: string, follow: boolean | undefined, isNeeded = false): Stats | undefined {
    return this.session.run(follow ? "stat" : "lstat", [file], { throwIfNoEntry: isNeeded }) as
      | Stats
      | undefined;
  }

  private isWithin(file: string, folder: string): boolean {
    const [inner, outer] = [this.session.absolute(file), this.session.absolute(folder)];
    return isSame(inner, outer) || isInside(inner, outer);
  }

  private refuse(code: Misuse, file: string, message: string): never {
    throw misuse(code, "cp", file, message);
  }

  /** A link on the way to the target may lead back into the source. */
  private checkParents(from: string, source: Stats, to: string): void {
    for (let at = path.dirname(this.session.absolute(to)); at !== path.dirname(at); at = path.dirname(at))
      if (isSameFile(source, this.stats(at, true)))
        this.refuse("ERR_FS_CP_EINVAL", to, `cannot copy ${from} to a subdirectory of self ${to}`);
  }

  *entry(from: string, to: string, isTop: boolean): Steps {
    const { session, options } = this;
    if (options.filter && !(yield options.filter(from, to))) return;
    const source = this.stats(from, options.dereference, true) as Stats;
    const present = this.stats(to, options.dereference);
    if (isSameFile(source, present)) this.refuse("ERR_FS_CP_EINVAL", to, "src and dest cannot be the same");
    if (present && source.isDirectory() && !present.isDirectory())
      this.refuse(
        "ERR_FS_CP_DIR_TO_NON_DIR",
        to,
        `cannot overwrite non-directory ${to} with directory ${from}`,
      );
    if (present?.isDirectory() && !source.isDirectory())
      this.refuse(
        "ERR_FS_CP_NON_DIR_TO_DIR",
        to,
        `cannot overwrite directory ${to} with non-directory ${from}`,
      );
    if (isTop && source.isDirectory()) this.checkParents(from, source, to);
    if (source.isDirectory() && !options.recursive)
      this.refuse("ERR_FS_EISDIR", from, `${from} is a directory (not copied)`);
    if (source.isSocket()) this.refuse("ERR_FS_CP_SOCKET", to, `cannot copy a socket file: ${to}`);
    if (source.isFIFO()) this.refuse("ERR_FS_CP_FIFO_PIPE", to, `cannot copy a FIFO pipe: ${to}`);
    if (isTop) session.run("mkdir", [path.dirname(to)], { recursive: true });
    if (source.isDirectory()) yield* this.folder(from, source, to, present);
    else if (source.isSymbolicLink()) this.link(from, to, present);
    else this.file(from, source, to, present);
  }

  private *folder(from: string, source: Stats, to: string, present: Stats | undefined): Steps {
    const { session } = this;
    if (!present) session.run("mkdir", [to]);
    for (const name of session.run("readdir", [from]) as string[])
      yield* this.entry(path.join(from, name), path.join(to, name), false);
    if (!present) session.run("chmod", [to], source.mode & 0o7777);
  }

  private file(from: string, source: Stats, to: string, present: Stats | undefined): void {
    const { session } = this;
    const { force = true, errorOnExist, preserveTimestamps, mode } = this.options;
    if (present && !force) {
      if (errorOnExist) this.refuse("ERR_FS_CP_EEXIST", to, `${to} already exists`);
      return;
    }
    if (present) session.run("unlink", [to]);
    session.run("copyFile", [from, to], mode);
    if (preserveTimestamps) session.run("utimes", [to], source.atime, source.mtime);
  }

  private link(from: string, to: string, present: Stats | undefined): void {
    const { session } = this;
    const resolved = (link: string, text: string): string =>
      path.resolve(session.absolute(path.dirname(link)), text);
    const text = session.run("readlink", [from]) as string;
    const target = this.options.verbatimSymlinks || path.isAbsolute(text) ? text : resolved(from, text);
    if (present?.isSymbolicLink()) {
      const old = resolved(to, session.run("readlink", [to]) as string);
      if (this.stats(from, true)?.isDirectory() && this.isWithin(old, target))
        this.refuse("ERR_FS_CP_EINVAL", to, `cannot copy ${target} to a subdirectory of self ${old}`);
      if (this.stats(to, true)?.isDirectory() && this.isWithin(target, old))
        this.refuse("ERR_FS_CP_SYMLINK_TO_SUBDIRECTORY", to, `cannot overwrite ${old} with ${target}`);
      session.run("unlink", [to]);
    }
    session.run("symlink", [to], target);
  }
}

/** `cp`. It returns a promise only if `mayWait`, and `filter` returns one. */
export function copyTree(
  session: Session,
  [from, to]: string[],
  options: unknown,
  mayWait: boolean,
): unknown {
  const steps = new Copy(session, options ?? {}).entry(from as string, to as string, true);
  const proceed = (wanted?: unknown): unknown => {
    for (let step = steps.next(wanted); !step.done; step = steps.next(step.value)) {
      if (!isThenable(step.value)) continue;
      if (mayWait) return step.value.then(proceed);
      const message =
        'Expected boolean to be returned from the "filter" function but got an instance of Promise.';
      throw codedError(TypeError, "ERR_INVALID_RETURN_VALUE", message);
    }
    return undefined;
  };
  return proceed();
}
