import type { Handler } from "../../calls/handler.ts";
import { runtimeName } from "../../core/runtime.ts";
import { fakeBunFiles } from "./bun/file-functions.ts";
import { fakeDenoFiles } from "./deno/file-functions.ts";

/** Serves or refuses the runtime's own functions that read or write files. */
export function fakeOwnFileFunctions(chdir: Handler, cwd: Handler): void {
  if (runtimeName === "bun") fakeBunFiles();
  if (runtimeName === "deno") fakeDenoFiles(chdir, cwd);
}
