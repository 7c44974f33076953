import "./adapters/detection.ts";

export { files } from "./files/files.ts";
export type { FileTree } from "./files/tree.ts";
