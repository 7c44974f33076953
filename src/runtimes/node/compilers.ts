import { lazy } from "../../core/builtins.ts";
import { flagValues } from "../../core/node-flags.ts";
import { toFile } from "../../core/project.ts";
import { readSource } from "../../core/real-files.ts";

function isInEsPackage(path: string): boolean {
  const folder = lazy.path.dirname(path);
  const manifest = readSource(lazy.path.join(folder, "package.json"));
  if (manifest !== undefined) return /"type"\s*:\s*"module"/.test(manifest);
  return folder !== path && isInEsPackage(folder);
}

/** Whether a loader such as tsx will compile this file to CommonJS. Our hook may run before that loader, and isn't told. */
export function compilesToCommonJs(url: string): boolean {
  const hasLoader = flagValues("--import", "--loader", "--require", "-r").some((name) =>
    /\b(tsx|ts-node|swc-node)\b/.test(name),
  );
  return hasLoader && /^file:.*\.c?tsx?$/.test(url) && (url.endsWith(".cts") || !isInEsPackage(toFile(url)));
}
