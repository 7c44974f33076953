import "./register.ts";
import { checkMocha, endCurrent, isolateMocha } from "./runners/mocha.ts";

isolateMocha();

/** Read by Mocha's `--require`. */
export const mochaHooks: object = { beforeAll: checkMocha, afterAll: endCurrent };
