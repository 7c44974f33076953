import { fs, path } from "./common-builtins.ts";
import { MockerError } from "./error.ts";
import { shortFile } from "./project.ts";

/** Reads a file that a person saved: UTF-8 or UTF-16, with or without a byte-order mark. */
export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    const reason = `Can't read ${shortFile(file)}: ${(error as Error).message}.`;
    throw new MockerError("INVALID_FILE", file, reason, "Check the path and its permissions.");
  }
  const [first, second] = bytes;
  const isBigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const isLittleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isWide = bytes.length % 2 === 0 && (isBigEndian || isLittleEndian);
  if (isWide && isBigEndian) bytes.swap16();
  return bytes.toString(isWide ? "utf16le" : "utf8").replace(/^\uFEFF/, "");
}

/** Writes files so that a reader sees each one whole, and so that a failed write changes none. */
export function writeAtomically(files: Iterable<readonly [file: string, text: string | Uint8Array]>): void {
  const staged: [temporary: string, file: string][] = [];
  try {
    for (const [given, text] of files) {
      // A link stays a link, and a file keeps its mode.
      const file = fs.existsSync(given) ? fs.realpathSync(given) : given;
      const mode = fs.statSync(file, { throwIfNoEntry: false })?.mode;
      const temporary = `${file}.${process.pid}-${crypto.randomUUID()}.tmp`;
      fs.mkdirSync(path.dirname(file), { recursive: true });
      staged.push([temporary, file]);
      fs.writeFileSync(temporary, text, { flag: "wx", mode });
    }
    for (const [temporary, file] of staged) fs.renameSync(temporary, file);
  } catch (error) {
    for (const [temporary] of staged) fs.rmSync(temporary, { force: true });
    const { message, path: file = "" } = error as NodeJS.ErrnoException;
    throw new MockerError(
      "INVALID_FILE",
      file,
      `Can't write: ${message}.`,
      "Choose a folder that can be written to.",
    );
  }
}
