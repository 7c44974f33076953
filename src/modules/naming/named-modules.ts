import { lazy } from "../../core/builtins.ts";
import { tryOrUndefined } from "../../core/real-files.ts";
import { projectRoot } from "../../core/state.ts";
import { literalsIn, type Naming, namingsIn } from "../source/mocked-names.ts";
import { MAY_NAME_MODULE } from "../source/mocking-calls.ts";
import { tokensOf } from "../source/tokens.ts";
import { declare, isTooLate } from "./declaration.ts";
import { identify, isBuiltinName, isPath } from "./names.ts";

export { filesFor } from "./names.ts";

/** A test file or a helper. */
export interface Source {
  file: string;
  source: string;
  namings?: Naming[];
}

function prepare(specifier: string, names: string[] | undefined, prepared: Set<string>): void {
  const key = `${specifier} ${names}`;
  if (prepared.has(key) || specifier.startsWith("internal-mocker")) return;
  prepared.add(key);
  // A wrong name is left for the call to report.
  const identity = tryOrUndefined(() => identify(specifier));
  if (identity && !identity.key.endsWith(".json") && !isTooLate(identity)) declare(identity, names);
}

const isInstalled = (name: string): boolean =>
  lazy.fs.existsSync(lazy.path.join(projectRoot, "node_modules", name.split("/")[0] as string));

/** Declares the modules that one test file and its helpers name. `prepared` remembers what is done. */
export function declareNamed(files: readonly Source[], prepared: Set<string>): void {
  const namings = files.flatMap((each) => {
    each.namings ??= MAY_NAME_MODULE.test(each.source) ? namingsIn(tokensOf(each.source, each.file)) : [];
    return each.namings;
  });
  for (const { specifier, names } of namings)
    if (specifier !== undefined) prepare(specifier, names, prepared);
  // A call that is given its module may mean any that these files name.
  const open = namings.filter(({ specifier }) => specifier === undefined);
  if (open.length === 0) return;
  const names = open.every((naming) => naming.names)
    ? open.flatMap((naming) => naming.names ?? [])
    : undefined;
  for (const text of new Set(files.flatMap(({ file, source }) => literalsIn(tokensOf(source, file)))))
    if (!isBuiltinName(text) && (isPath(text) || /^[#@~$]/.test(text) || isInstalled(text)))
      prepare(text, names, prepared);
}
