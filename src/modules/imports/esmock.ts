import { importedBy } from "../source/files.ts";
import { textOf } from "../source/texts.ts";

// esmock loads its own copy of a subject, and knows the imports that it replaces by their URLs. A stub would hide those.

/** Whether a URL is that of such a copy. esmock doesn't document the query that marks it. */
export const isEsmockCopy = (url = ""): boolean => url.includes("?esmk");

export const usesEsmock = (file: string): boolean => importedBy(textOf(file).text ?? "").includes("esmock");

/** `files` are those that made a mock. */
export const byEsmock = (files: readonly string[]): string | undefined =>
  files.some(usesEsmock)
    ? "this file uses esmock, and the copies that it loads get no mock of ours. Import the subject without it"
    : undefined;
