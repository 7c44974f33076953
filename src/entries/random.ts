import "../runtimes/detection.ts";

export { random } from "../fakes/random/random.ts";
