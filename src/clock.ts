import "./adapters/detection.ts";

export type { Duration } from "./clock/calendar/duration.ts";
export type { Moment } from "./clock/calendar/moment.ts";
export { clock } from "./clock/clock.ts";
export type { FreezeOptions } from "./clock/controls.ts";
export { momentsBetween, momentsEvery, type TrickyMoment, trickyMoments } from "./clock/generators.ts";
export { type Clock, MockClock, MonotonicClock, NativeClock } from "./clock/injectable.ts";
export type { PendingTimer } from "./clock/timers/timer.ts";
