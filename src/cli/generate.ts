import { readJsonc } from "../api/deno-import-map/deno-config.ts";
import { DEFAULT_OUT_DIR, generate } from "../api/deno-import-map/generate.ts";
import { checkMocks, type Mock } from "../calls/conditions/mock.ts";
import { path, url } from "../core/common-builtins.ts";
import { MockerError } from "../core/error.ts";
import { shortFile } from "../core/project.ts";
import { invalid } from "../core/wording.ts";
import type { Command } from "./command.ts";

async function readMocks(file: string): Promise<Mock[]> {
  if (/\.jsonc?$/.test(file)) return readJsonc(file).mocks as Mock[];
  try {
    return (await import(url.pathToFileURL(file).href)).default;
  } catch (error) {
    const reason = `Can't load ${shortFile(file)}: ${(error as Error).message}.`;
    throw new MockerError(
      "INVALID_FILE",
      file,
      reason,
      "Give a module whose default export is the list of mocks.",
    );
  }
}

export const generateCommand: Command = {
  summary: "Write stubs for Deno, and an import map that keeps the project's own",
  help: `internal-mocker generate [mocks] [--out-dir <folder>] [--config <file>]

  mocks      A module whose default export is a list of mocks, or a JSON file of { "mocks": [...] }
  --out-dir  Where to write (default: ${DEFAULT_OUT_DIR})
  --config   The deno.json or deno.jsonc to merge (default: the nearest one)`,
  options: { "out-dir": { type: "string" }, config: { type: "string" } },
  async run({ options, words }) {
    if (words.length > 1) throw invalid("generate", "the list of files", words, "Give one file of mocks.");
    const mocks = words[0] === undefined ? [] : await readMocks(path.resolve(words[0]));
    checkMocks("generate", mocks);
    const outDir = (options["out-dir"] as string | undefined) ?? DEFAULT_OUT_DIR;
    const data = generate(mocks, { outDir, config: options.config as string | undefined });
    const text = `Wrote ${data.files.length} files. Run: deno test --import-map ${shortFile(data.importMap)}`;
    return { text, data, exitCode: 0 };
  },
};
