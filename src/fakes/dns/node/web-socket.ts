import { addHandlerAt } from "../../../calls/handler-at.ts";
import { isObject } from "../../../core/callable.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { destinationOfUrl } from "../destinations.ts";
import { HOSTS } from "../zone.ts";
import { poolFor } from "./dispatcher.ts";

/** A WebSocket looks its name up through `node:dns`, unless `fetch` has left it a connection. */
export function routeNodeConnections(): void {
  addHandlerAt(GLOBAL, "WebSocket", {
    name: "hosts",
    slot: HOSTS,
    tap(call, next): unknown {
      const [url, given] = call.args;
      const destination = destinationOfUrl(call.scope, url);
      if (destination === undefined) return next(call);
      const options = isObject(given) && !(Symbol.iterator in given) ? given : { protocols: given };
      return next({
        ...call,
        args: [
          url,
          {
            ...options,
            dispatcher: poolFor(
              typeof destination === "string" ? destination : "nowhere",
              options.dispatcher,
            ),
          },
        ],
      });
    },
  });
}
