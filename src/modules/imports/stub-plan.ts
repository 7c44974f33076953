import { toFile } from "../../core/project.ts";
import { plainUrl, readSource } from "../../core/real-files.ts";
import { type ExportList, exportsOf } from "../source/export-list.ts";
import { linkedBy } from "../source/files.ts";
import { heldBy, savedBy } from "../source/import-uses.ts";
import { callsAsItLoads } from "../source/top-level.ts";
import { linkedBelow } from "./links.ts";
import type { Real, Request, Wanted } from "./rules.ts";
import { exportStubSource } from "./stub-source.ts";

/** Whether a module surely has no default export, which `export *` wouldn't carry. */
export function lacksDefault(source: string | undefined): boolean {
  return (
    source !== undefined &&
    /(^|[;}])[ \t\uFEFF]*export[\s{*]/m.test(source) &&
    !/\bexport\s+default\b|\bdefault\s*[,}]|\bas\s+default\b/.test(source)
  );
}

function listOf({ url = "", supplied }: Real): ExportList {
  if (supplied)
    return {
      kinds: new Map(
        [...supplied.names, ...(supplied.isExact ? [] : ["default"])].map((name) => [name, "value"]),
      ),
      isOpen: false,
    };
  return url.startsWith("file:") ? exportsOf(toFile(plainUrl(url))) : { kinds: new Map(), isOpen: true };
}

/** A stub runs after its module. Whether the module may call this importer before that, as in a cycle it can. */
function mayReadEarly({ url = "" }: Real, importer: string): boolean {
  const file = url.startsWith("file:") ? toFile(plainUrl(url)) : "";
  return file !== "" && linkedBelow(file).has(importer) && callsAsItLoads(file);
}

/**
 * Whether a request comes from `import.meta.resolve`, which is to give the file and not its stub. No runtime tells
 * a hook that. `isRunning` says that the importer's own import statements have been linked.
 */
export function onlyAsks({ specifier, parent = "" }: Request, isRunning: () => boolean): boolean {
  const source = (parent.startsWith("file:") && readSource(plainUrl(parent))) || "";
  const has = (call: string): boolean =>
    [..."\"'`"].some((quote) => source.includes(`${call}(${quote}${specifier}${quote}`));
  return (
    has("import.meta.resolve") && !has("import") && (!linkedBy(source).includes(specifier) || isRunning())
  );
}

/** The source of the stub that one import of a declared module gets. */
export function stubFor(wanted: Wanted, real: Real, { specifier, parent = "" }: Request): string {
  const { kinds, isOpen } = listOf(real);
  const hasDefault =
    (wanted.isCompiled && !real.supplied) ||
    (isOpen ? !lacksDefault(real.url && readSource(plainUrl(real.url))) : kinds.has("default"));
  const isHoisted = (name: string): boolean =>
    wanted.functions.includes(name) || (kinds.get(name) ?? "function") === "function";
  const named = [...wanted.names, ...(wanted.isWhole ? kinds.keys() : [])].filter((name) =>
    kinds.has(name) ? kinds.get(name) !== "live" : isOpen && name !== "default",
  );
  // A function that doesn't exist must still change the stub, whose import it fails.
  const all = [...new Set([...named, ...wanted.functions, ...(hasDefault ? ["default"] : [])])].sort();
  const importer = parent.startsWith("file:") ? toFile(plainUrl(parent)) : "";
  const isEarly = !all.every(isHoisted) && mayReadEarly(real, plainUrl(parent));
  const names = all.filter((name) => !isEarly || isHoisted(name) || name === "default");
  const mayHold = /\bextends\b|=\s*(await\s+import\b|[A-Za-z_$][\w$.]*\s*([;\n]|$))/.test(
    readSource(importer) ?? "",
  );
  const saved = importer ? savedBy(importer, specifier).filter((name) => names.includes(name)) : [];
  return exportStubSource({
    saver: saved.length > 0 ? { file: importer, names: saved } : undefined,
    key: wanted.key,
    real: real.specifier,
    names,
    hoisted: names.filter(isHoisted),
    held: mayHold ? heldBy(importer, specifier).filter((name) => names.includes(name)) : [],
  });
}
