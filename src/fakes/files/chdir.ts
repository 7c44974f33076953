import type { Below, Call } from "../../calls/call.ts";
import { pathText } from "../../interception/file-path.ts";
import { addressOf, wrapperFor } from "../../interception/lookup.ts";
import { callReal } from "../../interception/wrapper.ts";
import { folderAt } from "./disk/changes.ts";
import { demand, refuse, X_OK } from "./disk/inode.ts";
import { isSame } from "./disk/paths.ts";
import { READS } from "./functions/operations.ts";
import { Session } from "./session.ts";
import { FILES } from "./state.ts";

export const hasVirtualFolder = ({ scope }: Call): boolean => scope.find(FILES)?.folder !== undefined;

export function answerCwd(call: Call): Below | undefined {
  return hasVirtualFolder(call) ? ({ scope }) => scope.find(FILES)?.folder : undefined;
}

/** A virtual working folder is the scope's own, and ends with it. A real one is the process's, as it is without us. */
export function answerChdir(call: Call): Below | undefined {
  const session = new Session(call.scope, call.wrapper.target.name);
  const [given] = call.args;
  const typed = typeof given === "string" || call.wrapper.owner !== process ? pathText(given) : undefined;
  if (typed === undefined || !(hasVirtualFolder(call) || session.concerns(READS, [typed]))) return undefined;
  return () =>
    session.explained("chdir", [session.workingFolder(), typed], () => {
      const { place, error } = session.find(typed, true);
      const folder = error ? refuse(error) : folderAt(place);
      const isOnDisk = isSame(folder.source ?? "", place.path);
      if (isOnDisk) callReal(call.wrapper, call.self, [place.path]);
      session.use(true, (disk) => {
        demand(folder, X_OK);
        disk.folder = isOnDisk ? undefined : place.path;
        // This puts the wrapper in front of any cache that a package has put over `process.cwd`.
        wrapperFor(addressOf("node:process", "cwd"));
      });
    });
}
