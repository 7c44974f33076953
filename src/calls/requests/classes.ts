type Name = "Request" | "Response" | "Headers" | "URLSearchParams" | "FormData" | "Blob" | "File";

/** happy-dom gives these no tag, so they are known by their class's name. */
const UNTAGGED = /^(Headers|FormData|Blob|File)$/;

/** By its tag, since the class may be a DOM's, and touching the global would make Node load its whole HTTP client. */
export function hasTag<Class extends Name>(
  value: unknown,
  name: Class,
): value is InstanceType<(typeof globalThis)[Class]> {
  if (typeof value !== "object" || value === null) return false;
  const tag: unknown = Reflect.get(value, Symbol.toStringTag);
  return tag === undefined ? UNTAGGED.test(name) && value.constructor?.name === name : tag === name;
}
