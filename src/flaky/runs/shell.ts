const isWindows: boolean = process.platform === "win32";

/** cmd and PowerShell both take double quotes, and a doubled one inside them. */
const forWindows = (word: string): string =>
  /^[\w+=:./\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '""').replace(/\\+$/, "$&$&")}"`;

const forPosix = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** Words as this system's shells read them back. */
export function showCommand(words: readonly string[]): string {
  // PowerShell takes a bare `--` for itself.
  return words
    .map((word) => (isWindows ? (word === "--" ? '"--"' : forWindows(word)) : forPosix(word)))
    .join(" ");
}
