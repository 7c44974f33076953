import "../runtimes/use.ts";

export { files } from "../fakes/files/files.ts";
export type { FileTree } from "../fakes/files/tree.ts";
