import { NO_DESCRIPTOR } from "../../../calls/nowhere.ts";
import { warn } from "../../../core/bypass.ts";
import type { Scope, Slot } from "../../../core/scope.ts";
import { descriptors, inodes } from "../../shared.ts";
import { Disk } from "../disk/disk.ts";
import type { Inode } from "../disk/inode.ts";
import { FILES } from "../state.ts";

/** An open virtual file. */
export interface Open {
  readonly id: number;
  readonly flags: number;
  readonly path: string;
  /** Where it was opened, and the files as they last were there. */
  scope: Scope;
  disk: Disk;
  /** No scope has `disk`, so the descriptor may change it. */
  hasOwnDisk?: boolean;
  /** The file's content ended with its test, and no warning has said so yet. */
  hasLostContent?: boolean;
  /** A suite's descriptor, such as a logger's, is used from each test, and each has its own copy of the file. */
  readonly positions: WeakMap<Scope, number>;
}

/** The descriptors that were opened in a scope, or in a test's scopes, and are still open. */
const STILL_OPEN: Slot<Set<Open>> = {
  key: "stillOpen",
  copy: (opened) => opened,
  reset: (present) => present,
  dispose(all, scope): void {
    if (scope.ended) for (const opened of all) freeFiles(opened, scope);
  },
};

/**
 * A descriptor that outlives its test must still work: a stream may close late, and a logger may write in the next
 * test. It keeps only its own file, and that as the suite or the disk has it, or else empty.
 */
function freeFiles(opened: Open, ended: Scope): void {
  const { id, disk, positions } = opened;
  const node = disk.nodes.get(id) as Inode;
  const inherited = ended.parent?.find(FILES)?.nodes.get(id);
  const content = node.content && (inherited ? inherited.content : Buffer.alloc(0));
  const isLost = content !== node.content;
  const size = isLost ? (inherited?.size ?? 0) : node.size;
  const own = Object.assign(new Disk(), { isOverlay: disk.isOverlay });
  own.store({ ...node, content, size, entries: undefined, sharesContent: true });
  positions.set(ended, Math.min(size, positions.get(opened.scope) ?? 0));
  Object.assign(opened, { scope: ended, disk: own, hasOwnDisk: true });
  opened.hasLostContent ||= isLost;
}

export function warnOfLostContent(opened: Open): void {
  if (!opened.hasLostContent) return;
  opened.hasLostContent = false;
  warn(
    `${opened.path} is read through a descriptor that was left open when its test ended. What that test had put in the file is gone. Open the file in each test, or in a before hook.`,
  );
}

/** Work may go on in a plain scope, so it may never end. Its test then frees its descriptors. */
const ownersOf = ({ scope }: Open): Scope[] => [scope, scope.test() ?? scope];

export function newDescriptor(opened: Open): number {
  for (const owner of ownersOf(opened))
    (owner.get(STILL_OPEN) ?? owner.set(STILL_OPEN, new Set())).add(opened);
  inodes.opened.set(opened.id, (inodes.opened.get(opened.id) ?? 0) + 1);
  // No number is used twice.
  const fd = NO_DESCRIPTOR - ++descriptors.count;
  descriptors.open.set(fd, opened);
  return fd;
}

export function close(fd: number): void {
  const opened = descriptors.open.get(fd) as Open;
  const { id, disk } = opened;
  descriptors.open.delete(fd);
  for (const owner of ownersOf(opened)) owner.get(STILL_OPEN)?.delete(opened);
  const count = (inodes.opened.get(id) as number) - 1;
  if (count > 0) inodes.opened.set(id, count);
  else inodes.opened.delete(id);
  disk.forget(id);
}
