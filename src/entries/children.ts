import "../runtimes/detection.ts";

export { children } from "../processes/children/children.ts";
