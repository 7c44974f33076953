import "./adapters/detection.ts";

export { random } from "./random/random.ts";
