import { turnOn } from "./adapters/start.ts";
import { checkMocha, endCurrent, isolateMocha } from "./runners/mocha.ts";

turnOn();
isolateMocha();

/** Read by Mocha's `--require`. */
export const mochaHooks: object = { beforeAll: checkMocha, afterAll: endCurrent };
