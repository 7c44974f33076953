import { path } from "../../../core/common-builtins.ts";
import { existing, folderAt, makeFolder } from "../disk/changes.ts";
import type { Place } from "../disk/disk.ts";
import { demand, isFolder, isLink, R_OK, refuse } from "../disk/inode.ts";
import { below, withoutLastSeparators } from "../disk/paths.ts";
import { find } from "../disk/walk.ts";
import { entryPath } from "./endings.ts";
import { encoded, toDirent } from "./entries.ts";
import { option, type Request } from "./request.ts";

// The functions that work through several folders in one call.

/** `readdir`, with or without `recursive`. */
export function list(
  { disk, typed, workingFolder, args: [options] }: Request,
  root: Place,
  withFileTypes: unknown,
  followsLinks = false,
): unknown[] {
  const isDeep = Boolean(option(options, "recursive"));
  const found: unknown[] = [];
  const folders: [Place, string][] = [[root, ""]];
  for (const [folder, relative] of folders) {
    demand(folderAt(folder), R_OK);
    const parent = relative ? path.join(typed[0] as string, relative) : typed[0];
    for (const name of disk.list(folderAt(folder))) {
      const child = withFileTypes || isDeep ? disk.child(folder, name) : undefined;
      const inner = relative ? below(relative, name) : name;
      if (!withFileTypes) found.push(encoded(inner, options));
      else if (child?.node) found.push(toDirent(encoded(name, options), parent, child.node));
      if (!isDeep) continue;
      const linked =
        followsLinks &&
        isLink(child?.node) &&
        find(disk, path.join(typed[0] as string, inner), true, workingFolder);
      const place = linked && !linked.error ? linked.place : child;
      if (isFolder(place?.node)) folders.push([place as Place, inner]);
    }
  }
  return found;
}

/** `mkdir -p`. Returns the first folder that it made, as the caller spelled it. */
export function makeFolders(request: Request, typed: string, mode: unknown): string | undefined {
  const { disk, workingFolder } = request;
  const { place, error } = find(disk, withoutLastSeparators(typed), false, workingFolder);
  const parent = path.dirname(typed);
  if (error === "ENOENT" && parent !== typed && typed !== "") {
    const first = makeFolders(request, parent, mode);
    if (find(disk, entryPath(typed), false, workingFolder).error) refuse("ENOENT");
    const last = makeFolders(request, typed, mode);
    return first ?? last;
  }
  if (error) refuse(error);
  if (!place.node) {
    makeFolder(disk, place, mode);
    return typed;
  }
  const target = find(disk, typed, true, workingFolder);
  if (target.error) refuse(target.error);
  return isFolder(existing(target.place)) ? undefined : refuse("EEXIST");
}
