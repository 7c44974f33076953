import { unmocked } from "../../../core/bypass.ts";
import { encoded } from "../functions/entries.ts";
import { promised } from "../functions/finish.ts";
import { FileHandle } from "../handles/file-handle.ts";
import type { Session } from "../session.ts";

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

/** The system draws these itself, so they take nothing from a seed. */
export function randomName(): string {
  return unmocked(() =>
    Array.from({ length: 6 }, () => LETTERS[Math.floor(Math.random() * LETTERS.length)]).join(""),
  );
}

/** `mkdtemp`, `mkdtempDisposable` and `mkstemp`. */
export function makeTemporary(
  session: Session,
  base: string,
  prefix: string,
  options: unknown,
  isPromise: boolean,
): unknown {
  const file = prefix + randomName();
  const path = encoded(file, options);
  if (base === "mkstemp") {
    const fd = session.explained(base, [file], () => session.run("open", [file], "wx+", 0o600)) as number;
    return isPromise
      ? Object.assign(Object.create(null), { path, handle: new FileHandle(session, fd) })
      : { path, fd };
  }
  session.explained("mkdtemp", [file], () => session.run("mkdir", [file], 0o700));
  if (base === "mkdtemp") return path;
  const folder = session.absolute(file);
  const removeNow = (): unknown => session.run("rm", [folder], { recursive: true, force: true });
  const remove = isPromise ? (): Promise<void> => promised(removeNow) : removeNow;
  return { path, remove, [isPromise ? Symbol.asyncDispose : Symbol.dispose]: remove };
}
