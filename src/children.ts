import "./adapters/detection.ts";

export { children } from "./children/children.ts";
