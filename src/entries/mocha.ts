import { checkMocha, endCurrent, isolateMocha } from "../runners/mocha.ts";
import { turnOn } from "../runtimes/start.ts";

turnOn();
isolateMocha();

/** Read by Mocha's `--require`. */
export const mochaHooks: object = { beforeAll: checkMocha, afterAll: endCurrent };
