import { dependency, unmocked } from "../core/bypass.ts";
import { spreadNetEarly } from "../interception/default-modules.ts";
import { putInCharge } from "../interception/tools.ts";
import { adaptMocha, checkMocha, endCurrent } from "../runners/mocha.ts";
import { turnOn } from "../runtimes/start.ts";

putInCharge("mocha");
turnOn("runner");
// What Mocha required before us may have registered a loader, whose files get the real modules.
unmocked(spreadNetEarly);
adaptMocha(dependency("mocha"));

/** Read by Mocha's `--require`. */
export const mochaHooks: object = { beforeAll: checkMocha, afterAll: endCurrent };
