import { warn } from "../../core/bypass.ts";
import { userGlobal } from "../../core/realm.ts";
import type { Scope } from "../../core/scope.ts";
import type { TimerMode } from "./timeline.ts";

/** What the fakes of Jest, Vitest, sinon and `node:test` carry. */
const MARKS: readonly string[] = ["clock", "isFake", "isMock"];

const warned: WeakSet<Scope> = new WeakSet();

/** A runner's fake timers stand in front of our wrappers, and pass no call on. */
export function warnOfOtherFakes(scope: Scope, mode: TimerMode): void {
  const names = (mode === "real" ? (["Date"] as const) : (["Date", "setTimeout"] as const)).filter((name) =>
    MARKS.some((mark) => Reflect.get(userGlobal()[name], mark)),
  );
  if (names.length === 0 || warned.has(scope)) return;
  warned.add(scope);
  warn(
    `The clock can't control ${names.join(" or ")} while the runner's fake timers are on. Turn those off first.`,
  );
}
