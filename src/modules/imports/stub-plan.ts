import { toFile } from "../../core/project.ts";
import { fileUrl } from "../../core/real-files.ts";
import { exportsOf, kindOf, mayHaveDefault } from "../source/export-list.ts";
import { heldBy, savedBy } from "../source/import-uses.ts";
import { callsAsItLoads, importsIn, isStatement } from "../source/imports.ts";
import { syntaxOf } from "../source/syntax.ts";
import { isLinkedBelow } from "./links.ts";
import type { Real, Request, Wanted } from "./rules.ts";
import { exportStubSource } from "./stub-source.ts";

const fileAt = (url = ""): string => (url.startsWith("file:") ? toFile(fileUrl(url)) : "");

/** The names that a module is known to export. An open one may have others. */
function namesIn({ url, supplied }: Real): { names: string[]; isOpen: boolean; hasDefault: boolean } {
  const file = fileAt(url);
  if (supplied) {
    const { names, isExact } = supplied;
    return { names, isOpen: false, hasDefault: !isExact || names.includes("default") };
  }
  if (!file) return { names: [], isOpen: true, hasDefault: true };
  const { exports, isOpen } = exportsOf(file);
  return { names: [...exports.keys()], isOpen, hasDefault: mayHaveDefault(file) };
}

/**
 * Whether a request comes from `import.meta.resolve`, which is to give the file and not its stub. No runtime tells
 * a hook that. `isRunning` says that the importer's own import statements have been linked.
 */
function onlyAsks(importer: string, specifier: string, isRunning: () => boolean): boolean {
  const syntax = importer ? syntaxOf(importer) : undefined;
  const asks = [..."\"'`"].some((quote) =>
    syntax?.text.includes(`import.meta.resolve(${quote}${specifier}${quote}`),
  );
  if (!syntax || !asks) return false;
  const imports = importsIn(syntax).filter((each) => each.specifier === specifier);
  return imports.every(({ node }) => node.type !== "ImportExpression" && (!isStatement(node) || isRunning()));
}

/** The source of the stub that one import of a declared module gets; undefined if it is to get the module itself. */
export function stubFor(
  wanted: Wanted,
  real: Real,
  request: Request,
  isRunning: () => boolean,
): string | undefined {
  const { specifier, parent = "" } = request;
  const [file, importer] = [real.supplied ? "" : fileAt(real.url), fileAt(parent)];
  // Another hook may have put a module of its own in front of the file, which then imports it.
  if (!parent || fileUrl(parent) === fileUrl(real.url ?? "") || onlyAsks(importer, specifier, isRunning))
    return undefined;
  const known = namesIn(real);
  const exported = new Set(known.names);
  const format = file ? exportsOf(file).format : undefined;
  const kind = (name: string): string | undefined =>
    format === "module" ? kindOf(file, name) : exported.has(name) ? "value" : undefined;
  const isHoisted = (name: string): boolean =>
    wanted.functions.includes(name) ||
    (name === "default"
      ? !real.supplied && format !== "commonjs"
      : (kind(name) ?? "function") === "function");
  const named = [...wanted.names, ...(wanted.isWhole ? exported : [])].filter((name) =>
    exported.has(name) ? kind(name) !== "live" : known.isOpen && name !== "default",
  );
  const hasDefault = known.hasDefault || (wanted.isCompiled && !real.supplied);
  // A function that doesn't exist is in the stub too, so that this import fails and names it.
  const all = [...new Set([...named, ...wanted.functions, ...(hasDefault ? ["default"] : [])])].sort();
  // A stub runs after its module. In a cycle, the module may call this importer before that.
  const isEarly =
    file !== "" && !all.every(isHoisted) && isLinkedBelow(file, fileUrl(parent)) && callsAsItLoads(file);
  const names = all.filter((name) => !isEarly || isHoisted(name) || name === "default");
  const bound = new Set(names);
  const among = (usedBy: typeof savedBy): string[] =>
    importer ? usedBy(importer, specifier).filter((name) => bound.has(name)) : [];
  const saved = among(savedBy);
  return exportStubSource({
    saver: saved.length > 0 ? { file: importer, names: saved } : undefined,
    key: wanted.key,
    real: real.specifier,
    names,
    hoisted: names.filter(isHoisted),
    held: among(heldBy),
  });
}
