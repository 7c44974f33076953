import { lazy } from "./builtins.ts";
import { projectRoot } from "./state.ts";

/** Turns a file URL into a path, and leaves any other module name as it is. */
export function toFile(name: string): string {
  return name.startsWith("file://") ? lazy.url.fileURLToPath(name) : name;
}

/** A file as messages show it: relative, if it is inside the project. */
export function shortFile(file: string): string {
  return file.startsWith(projectRoot + lazy.path.sep) ? file.slice(projectRoot.length + 1) : file;
}
