import type { Below } from "../../../calls/call.ts";
import { activate } from "../../../calls/dispatch/dispatch.ts";
import { addHandler, type Handler } from "../../../calls/handler.ts";
import { isCallable } from "../../../core/callable.ts";
import { userGlobal } from "../../../core/realm.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { targetNamed } from "../../../interception/registry.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { SCHEDULE } from "../state.ts";
import { Timeout } from "./handle.ts";
import { traitsOf } from "./origin.ts";
import type { Schedule } from "./schedule.ts";
import { CLEARING, callbackTimer, waitHandler } from "./waits.ts";

const FRAME = 16;

/** When each timeline's next frame is due, so that the callbacks which are asked for before it share it. */
const nextFrames: WeakMap<object, number> = new WeakMap();

/** A DOM runs all its frames from one timer, and the end of a test would clear that. So each frame gets its own timer. */
const requestFrame: Below = ({ wrapper, self, args, scope, sites }) => {
  const [callback] = args;
  if (!isCallable(callback)) return callReal(wrapper, self, args);
  const { timeline } = scope.find(SCHEDULE) as Schedule;
  const now = timeline.elapsed();
  if (!((nextFrames.get(timeline) ?? now) > now)) nextFrames.set(timeline, now + FRAME);
  const draw = (): unknown => callback(userGlobal().performance.now());
  const delay = Math.min(FRAME, (nextFrames.get(timeline) as number) - now);
  return Number(new Timeout(traitsOf("requestAnimationFrame", scope, sites), delay, draw).start());
};

/** Makes what a DOM adds follow the timeline, whenever one comes. */
export function fakeFrames(): void {
  const handlers: Record<string, Handler> = {
    requestAnimationFrame: waitHandler(requestFrame),
    cancelAnimationFrame: CLEARING,
    "window.setTimeout": waitHandler(callbackTimer),
    "window.clearTimeout": CLEARING,
  };
  for (const [name, handler] of Object.entries(handlers)) {
    addHandler(targetNamed(GLOBAL, name), handler);
    activate(targetNamed(GLOBAL, name));
  }
}
