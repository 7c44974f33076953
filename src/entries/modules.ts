import "../runtimes/detection.ts";

export { modules } from "../fakes/modules/modules.ts";
