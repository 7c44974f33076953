import { type Inode, refuse } from "./inode.ts";
import { real } from "./real.ts";

// The bytes of a file. A real file is read from the disk until it is changed, and only then loaded.

/** How many bytes of one file may be in memory. */
export const LARGEST_CONTENT: number = 2 ** 30;
export const TOO_BIG = "TOO_BIG";
export const WHY_TOO_BIG = "that would put more than 1 GiB of one file in memory";

/** Throws if a change would leave this many bytes of a file in memory. Call it before changing anything. */
export function checkFits(bytes: number): void {
  if (bytes > LARGEST_CONTENT) refuse(TOO_BIG);
}

/** How many bytes of a file must be in memory to change it. The zeros that `resize` has added take none. */
export const loadedSize = (node: Inode): number => Math.min(node.content?.length ?? Infinity, node.size);

function readSource(node: Inode, into: Uint8Array, position: number): number {
  const fd = real.openSync(node.source as string, "r");
  try {
    return real.readSync(fd, into, 0, into.length, position);
  } finally {
    real.closeSync(fd);
  }
}

function wholeContent(node: Inode): Buffer {
  if (node.content) return node.content;
  const content = real.readFileSync(node.source as string);
  node.size = content.length;
  return content;
}

/** Copies bytes out of a file, and returns how many. */
export function readAt(node: Inode, into: Uint8Array, position: number): number {
  if (!node.content) return into.length === 0 ? 0 : readSource(node, into, position);
  const count = Math.max(0, Math.min(into.length, node.size - position));
  const part = node.content.subarray(position, position + count);
  into.set(part);
  if (part.length < count) into.fill(0, part.length, count);
  return count;
}

/** A file's bytes, not to be changed or kept. */
export function bytesOf(node: Inode, from = 0): Buffer {
  const content = wholeContent(node);
  if (content.length === node.size && from === 0) return content;
  const padded = content.length < node.size ? Buffer.concat([content], node.size) : content;
  return padded.subarray(from, node.size);
}

export function writeAt(node: Inode, bytes: Uint8Array, position: number): void {
  const end = position + bytes.length;
  let content = wholeContent(node);
  if (node.sharesContent || end > content.length) {
    // Room to grow, so that appending stays cheap.
    const doubled = Math.min(content.length * 2, LARGEST_CONTENT);
    content = Buffer.concat([content], end > content.length ? Math.max(end, doubled) : content.length);
  }
  content.set(bytes, position);
  Object.assign(node, { content, size: Math.max(node.size, end), sharesContent: false, isRewritten: true });
}

/** A new buffer with the first bytes of a file. */
function firstBytes(node: Inode, count: number): Buffer {
  const bytes = Buffer.alloc(count);
  readAt(node, bytes, 0);
  return bytes;
}

export function resize(node: Inode, size: number): void {
  const { content } = node;
  const isShrinking = size < loadedSize(node);
  // A buffer keeps its room to grow, unless most of it would be unused.
  if (!content || (isShrinking && (node.sharesContent || size < content.length / 4)))
    Object.assign(node, { content: firstBytes(node, Math.min(size, node.size)), sharesContent: false });
  else if (isShrinking) content.fill(0, size, loadedSize(node));
  node.size = size;
  node.isRewritten = true;
}
