import { prepareForMocks } from "../runtimes/use.ts";

export { forwardClock } from "../processes/http/forwarding.ts";
export { clockHeaders } from "../processes/http/headers.ts";
export { type PageClockOptions, type PageLike, setPageClock } from "../processes/http/page.ts";
export { type ClockServerOptions, clockMiddleware, withClock } from "../processes/http/servers.ts";

prepareForMocks();
