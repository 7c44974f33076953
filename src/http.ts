import "./adapters/detection.ts";

export { forwardClock } from "./http/forwarding.ts";
export { clockHeaders } from "./http/headers.ts";
export { type PageClockOptions, type PageLike, setPageClock } from "./http/page.ts";
export { type ClockServerOptions, clockMiddleware, withClock } from "./http/servers.ts";
