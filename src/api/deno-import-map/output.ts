import type * as Crypto from "node:crypto";
import { isPlainObject } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import { builtin } from "../../core/state.ts";
import { writeAtomically } from "../../core/text-file.ts";
import { readJsonc } from "./deno-config.ts";
import { GENERATED_VERSION } from "./version.ts";

const RECORD = "generated.json";

/** The hashes that each of our files may have, by its path in the folder. */
type Hashes = Record<string, string[]>;

/** Line ends don't count, since a checkout may have changed them. */
function hash(text: string): string {
  return builtin<typeof Crypto>("node:crypto")
    .createHash("sha256")
    .update(text.replaceAll("\r\n", "\n"))
    .digest("hex");
}

function inTheWay(file: string): MockerError {
  const reason = `${shortFile(file)} exists, and isn't as internal-mocker wrote it. Nothing was written.`;
  return new MockerError("FILE_EXISTS", file, reason, "Move or delete it, or choose another folder.");
}

function readRecord(file: string): Hashes {
  if (!fs.existsSync(file)) return {};
  const { generator, version, files } = readJsonc(file);
  if (generator !== "internal-mocker" || !isPlainObject(files)) throw inTheWay(file);
  if (version === GENERATED_VERSION) return files as Hashes;
  const reason = `${shortFile(file)} is of format ${version}, which a newer internal-mocker wrote.`;
  throw new MockerError("INVALID_FILE", file, reason, "Upgrade the package, or delete the folder.");
}

/** Replaces what an earlier run wrote in a folder, and touches nothing else. */
export function writeOutput(outDir: string, files: ReadonlyMap<string, string>): void {
  const recordFile = path.join(outDir, RECORD);
  const before = readRecord(recordFile);
  const nameOf = (file: string): string => path.relative(outDir, file).replaceAll(path.sep, "/");
  const isOurs = (file: string): boolean =>
    fs.lstatSync(file).isFile() &&
    Boolean(before[nameOf(file)]?.includes(hash(fs.readFileSync(file, "utf8"))));
  const after: Hashes = {};
  const either: Hashes = { ...before };
  for (const [file, text] of files) {
    if (fs.existsSync(file) && !isOurs(file)) throw inTheWay(file);
    after[nameOf(file)] = [hash(text)];
    either[nameOf(file)] = [...(before[nameOf(file)] ?? []), hash(text)];
  }
  const stale = Object.keys(before)
    .map((name) => path.join(outDir, name))
    .filter(
      (file) => file.startsWith(outDir + path.sep) && !files.has(file) && fs.existsSync(file) && isOurs(file),
    );
  const record = (hashes: Hashes): [string, string] => [
    recordFile,
    `${JSON.stringify({ generator: "internal-mocker", version: GENERATED_VERSION, files: hashes }, null, 2)}\n`,
  ];
  // The first record lists both the old files and the new ones, so a run that is cut short can be repeated.
  writeAtomically([record(either), ...files, record(after)]);
  for (const file of stale) fs.rmSync(file);
}
