import { prepareForMocks } from "../runtimes/use.ts";

export { modules } from "../modules/modules.ts";

prepareForMocks();
