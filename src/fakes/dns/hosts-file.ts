import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import { readText } from "../../core/text-file.ts";
import { show } from "../../core/wording.ts";
import { familyOf, isName, plainName } from "./records.ts";

/** The addresses of each name in a hosts file. */
export function readHostsFile(file: string): Map<string, string[]> {
  const table = new Map<string, string[]>();
  for (const [index, line] of readText(file)
    .split(/\r\n|\r|\n/)
    .entries()) {
    // Files that were joined may have a byte-order mark in the middle, and old editors end a file with Ctrl-Z.
    const [address = "", ...names] = line
      .replace(/#.*|[\uFEFF\u200B]/g, "")
      .replace("\x1a", "")
      .trim()
      .split(/\s+/);
    if (address === "") continue;
    const refuse = (problem: string): MockerError =>
      new MockerError(
        "INVALID_FILE",
        file,
        `${shortFile(file)}:${index + 1}: ${problem}.`,
        'Write "address name [name ...]", or begin the line with #.',
      );
    if (familyOf(address) === 0) throw refuse(`${show(address)} is no IP address`);
    if (names.length === 0) throw refuse(`${address} has no name`);
    for (const name of names) {
      if (!isName(name)) throw refuse(`${show(name)} is no host name`);
      table.set(plainName(name), [...new Set([...(table.get(plainName(name)) ?? []), address])]);
    }
  }
  return table;
}
