import "./adapters/detection.ts";

export { modules } from "./modules/modules.ts";
