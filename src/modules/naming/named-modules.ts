import { lazy } from "../../core/builtins.ts";
import { SCRIPT, tryReading } from "../../core/real-files.ts";
import { projectRoot } from "../../core/state.ts";
import { literalsIn, namingsIn } from "../source/mocked-names.ts";
import { MAY_NAME_MODULE } from "../source/mocking-calls.ts";
import { declare, isTooLate } from "./declaration.ts";
import { identify, isBuiltinName, isPath } from "./names.ts";
import { packageRootOf } from "./places.ts";

export { prepareWholeModules } from "../whole/substitutes.ts";
export { declareMocked } from "./mocked-functions.ts";
export { filesFor } from "./places.ts";

/** A test file or a helper. */
export interface Source {
  file: string;
  source: string;
}

/** `callers` are the files that will be on the stack of the call. */
function prepare(specifier: string, names: string[] | undefined, callers: readonly string[]): void {
  if (specifier.startsWith("internal-mocker")) return;
  // A wrong name is left for the call to report.
  const identity = tryReading(() => identify(specifier, [...new Set(callers)]));
  if (identity && !identity.key.endsWith(".json") && !isTooLate(identity)) declare(identity, names);
}

function mayBeModule(text: string, file: string): boolean {
  if (isPath(text)) return SCRIPT.test(text) || /\/[\w-]+$/.test(text);
  const isInstalledIn = (root: string): boolean =>
    lazy.fs.existsSync(lazy.path.join(root, "node_modules", text.split("/")[0] as string));
  return (
    !isBuiltinName(text) && (/^[#@~$]/.test(text) || [projectRoot, packageRootOf(file)].some(isInstalledIn))
  );
}

/** Declares the modules that one test file, which comes first, and its helpers name. */
export function declareNamed(files: readonly Source[]): void {
  const test = files[0]?.file as string;
  const namings = files.flatMap(({ file, source }) =>
    MAY_NAME_MODULE.test(source) ? namingsIn(file).map((naming) => ({ ...naming, file })) : [],
  );
  for (const { specifier, names, file } of namings)
    if (specifier !== undefined) prepare(specifier, names, [file, test]);
  // A call that gets its module from a variable may mean any string in these files.
  const open = namings.filter(({ specifier }) => specifier === undefined);
  if (open.length === 0) return;
  const names = open.every((naming) => naming.names)
    ? open.flatMap((naming) => naming.names ?? [])
    : undefined;
  const callers = new Set(open.map(({ file }) => file));
  for (const { file, source } of files)
    for (const text of new Set(literalsIn(source)))
      if (mayBeModule(text, file)) prepare(text, names, [...callers, file, test]);
}
