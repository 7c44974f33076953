import "../runtimes/use.ts";

export { modules } from "../fakes/modules/modules.ts";
