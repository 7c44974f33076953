import type { Below, Call } from "../../../calls/call.ts";
import { path } from "../../../core/common-builtins.ts";
import { pathText } from "../../../interception/file-path.ts";
import { wrapperAt } from "../../../interception/registry.ts";
import { callReal, type Wrapper } from "../../../interception/wrapper.ts";
import type { Place } from "../disk/disk.ts";
import { isFolder, NONE } from "../disk/inode.ts";
import { isSame } from "../disk/paths.ts";
import { LISTS } from "../functions/operations.ts";
import { option } from "../functions/request.ts";
import { Session } from "../session.ts";

/** The paths below a folder that Bun's own scan can't find. */
function* virtualPaths(session: Session, folder: Place): Generator<string> {
  const { disk } = session;
  if (!folder.node || !isFolder(folder.node) || (folder.node.id === NONE && !folder.isVirtual)) return;
  for (const name of disk.list(folder.node)) {
    const child = disk.child(folder, name);
    if (child.isVirtual) yield name;
    for (const inner of virtualPaths(session, child)) yield path.join(name, inner);
  }
}

/** Answers `scan` and `scanSync` of a `Bun.Glob`: what the disk has and the test hasn't removed, and what it has added. */
export function answerScan({ scope, wrapper, self, args: [given] }: Call): Below | undefined {
  const session = new Session(scope, wrapper.target.name);
  const options = typeof given === "string" ? { cwd: given } : { ...(given as object) };
  const cwd = session.absolute(pathText(option(options, "cwd")) ?? ".");
  if (!session.concerns(LISTS, [cwd])) return undefined;
  const scan = (): string[] => {
    const { place } = session.find(cwd, true);
    session.run("readdir", [cwd]);
    const scanSync = wrapperAt(Bun.Glob.prototype, "scanSync") as Wrapper;
    const isOnDisk = isSame(place.node?.source ?? "", place.path);
    const real = isOnDisk
      ? (callReal(scanSync, self, [{ ...options, cwd, absolute: false }]) as Iterable<string>)
      : [];
    const added = [...virtualPaths(session, place)].filter(
      (name) => (self as Bun.Glob).match(name) && (option(options, "dot") || !/(^|[\\/])\./.test(name)),
    );
    return [...new Set([...real, ...added])]
      .filter((name) => {
        const { place: at, error } = session.find(path.resolve(cwd, name), false);
        return !error && at.node && (option(options, "onlyFiles") === false || !isFolder(at.node));
      })
      .map((name) => (option(options, "absolute") ? path.resolve(cwd, name) : name));
  };
  if (wrapper.key === "scanSync") return () => scan().values();
  return async function* (): AsyncGenerator<string> {
    yield* scan();
  };
}
