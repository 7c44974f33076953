import { prepareForMocks } from "../runtimes/use.ts";

export { random } from "../fakes/random/random.ts";

prepareForMocks();
