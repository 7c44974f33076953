import { prepareForMocks } from "../runtimes/use.ts";

export type { Duration } from "../fakes/clock/calendar/duration.ts";
export type { Moment } from "../fakes/clock/calendar/moment.ts";
export { clock } from "../fakes/clock/clock.ts";
export type { FreezeOptions } from "../fakes/clock/controls.ts";
export { momentsBetween, momentsEvery, type TrickyMoment, trickyMoments } from "../fakes/clock/generators.ts";
export { type Clock, MockClock, MonotonicClock, NativeClock } from "../fakes/clock/injectable.ts";
export type { PendingTimer } from "../fakes/clock/timers/timer.ts";

prepareForMocks();
