import { unmocked, warn } from "../../../core/bypass.ts";
import { path } from "../../../core/common-builtins.ts";
import { MockerError } from "../../../core/error.ts";
import { shortFile, toFile } from "../../../core/project.ts";
import { callScope } from "../../../core/running.ts";
import { once } from "../../../core/shared.ts";
import { VIRTUAL_IMPORT } from "../../../modules/imports/rules.ts";
import { realInodeAt } from "../disk/disk.ts";
import { isFile } from "../disk/inode.ts";
import { looksVirtual } from "../disk/walk.ts";
import { Session } from "../session.ts";
import { FILES } from "../state.ts";

const ENDINGS: readonly string[] = ["", ".js", ".json", ".ts", "/package.json", "/index.js"];

/** The paths that a specifier may stand for. */
function candidates(specifier: string, importer: string): string[] {
  const folder = path.dirname(toFile(importer));
  const plain = specifier.replace(/[?#].*/, "");
  if (/^(\.|file:)/.test(plain) || path.isAbsolute(plain)) return [path.resolve(folder, toFile(plain))];
  if (plain === "" || plain.includes(":")) return [];
  const above = (at: string): string[] => [at, ...(path.dirname(at) === at ? [] : above(path.dirname(at)))];
  return above(folder).map((at) => path.join(at, "node_modules", plain));
}

/** The loader reads the real disk, so that the code under test can still load the project. This says where that matters. */
export function checkImport(specifier: string, importer: string): void {
  const scope = callScope();
  if (scope.kind === "real" || !scope.find(FILES)?.isInUse) return;
  const session = new Session(scope, "import");
  unmocked(() => {
    const all = candidates(specifier, importer).flatMap((base) =>
      ENDINGS.map((ending) => path.normalize(base + ending)),
    );
    for (const file of all.some((each) => looksVirtual(session.disk, each)) ? all : []) {
      const { place, error } = session.find(file, true);
      if (error || !place.node || !isFile(place.node)) continue;
      if (!place.isVirtual || (place.node.source === place.path && !place.node.isRewritten)) return;
      const what = shortFile(place.path);
      if (!isFile(realInodeAt(place.path)))
        throw new MockerError(
          "UNSUPPORTED",
          place.path,
          `${what} is a virtual file, and can't be imported.`,
          VIRTUAL_IMPORT,
        );
      once(`imported ${what}`, () =>
        warn(`${what} was imported as the disk has it, not as the test does. ${VIRTUAL_IMPORT}`),
      );
      return;
    }
  });
}
