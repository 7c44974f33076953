import { path } from "../../../core/common-builtins.ts";
import { keyOf } from "../../../interception/file-path.ts";

export const IS_WINDOWS: boolean = path.sep === "\\";

export const below = (folder: string, name: string): string =>
  folder.endsWith(path.sep) ? folder + name : folder + path.sep + name;

export function isInside(file: string, folder: string): boolean {
  return file.length > folder.length && keyOf(file).startsWith(keyOf(below(folder, "")));
}

export const isSame = (a: string, b: string): boolean => keyOf(a) === keyOf(b);

/** Whether a path means the same from every working folder. On Windows `\a` doesn't: it takes that folder's drive. */
export function isComplete(file: string): boolean {
  return IS_WINDOWS ? /^([a-z]:[\\/]|[\\/]{2})/i.test(file) : file[0] === "/";
}

export function endsInSeparator(file: string): boolean {
  return file.endsWith("/") || file.endsWith(path.sep);
}

/** A path without the separators at its end. A root stays as it is. */
export const withoutLastSeparators = (file: string): string =>
  file.replace(IS_WINDOWS ? /(?<=[^:\\/])[\\/]+$/ : /(?<=[^/])\/+$/, "");

/** A path as its root and the names after it, some of which may be empty. */
export function stepsOf(file: string, from: () => string): [root: string, ...names: string[]] {
  if (!IS_WINDOWS) {
    const steps = (isComplete(file) ? file : `${from()}/${file}`).split("/");
    steps[0] = "/";
    return steps as [string];
  }
  const plain = file.replace(/^[\\/]{2}[?.][\\/](?:(?=[a-z]:)|UNC([\\/]))/i, "$1$1");
  // Windows takes `..` out of a path before it looks at the disk.
  const full = isComplete(plain) ? path.resolve(plain) : path.resolve(from(), plain);
  const { root } = path.parse(full);
  return [root.replace(/^[a-z]:/, (drive) => drive.toUpperCase()), ...full.slice(root.length).split("\\")];
}

/** Whether a path names a standard stream or a device by itself, wherever that leads. */
export function isStream(file: string): boolean {
  return IS_WINDOWS
    ? /^(nul|con|conout\$)$|^[\\/]{2}[?.][\\/](nul$|con|pipe[\\/])/i.test(file)
    : /^\/(dev\/std(in|out|err)|(dev|proc\/self)\/fd\/[012])$/.test(file);
}

export function isLegalName(name: string): boolean {
  return !IS_WINDOWS || !/[<>"|?*]/.test(name);
}
