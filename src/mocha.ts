import "./register.ts";
import { checkMocha, isolateMocha } from "./runners/mocha.ts";

isolateMocha();

/** Read by Mocha's `--require`. */
export const mochaHooks: object = { beforeAll: checkMocha };
