import "../runtimes/use.ts";

export { modules } from "../modules/modules.ts";
