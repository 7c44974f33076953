import { prepareForMocks } from "../runtimes/use.ts";

export { children } from "../processes/children/children.ts";

prepareForMocks();
