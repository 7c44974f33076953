import type { Scope } from "../../../core/scope.ts";
import { inodes } from "../../shared.ts";
import { fakeFiles } from "../handlers.ts";
import { FILES } from "../state.ts";
import { Disk } from "./disk.ts";
import type { Entry, Inode } from "./inode.ts";
import { LayeredMap } from "./layered-map.ts";

type PackedInode = Omit<Inode, "content" | "entries"> & { content?: string; entries?: [string, Entry][] };

/** A scope's virtual files as JSON, for a child. */
export interface PackedFiles extends Pick<Disk, "isOverlay" | "hidesReal"> {
  nodes: PackedInode[];
  adopted: [string, number][];
}

export function unpackFiles(scope: Scope, { isOverlay, hidesReal, nodes, adopted }: PackedFiles): void {
  fakeFiles();
  const disk = Object.assign(new Disk(), { isOverlay, hidesReal, adopted: new LayeredMap(adopted) });
  for (const { content, entries, ...rest } of nodes) {
    const bytes = content === undefined ? undefined : Buffer.from(content, "base64");
    disk.store({ ...rest, content: bytes, entries: entries && new LayeredMap(entries) });
    inodes.lastId = Math.max(inodes.lastId, rest.id);
  }
  scope.set(FILES, disk);
}
