// A race is planted here, for `internal-mocker races` to find.
import { readFile, writeFile } from "node:fs/promises";

export const load = async (file) => JSON.parse(await readFile(file, "utf8"));

/** Bug: a save doesn't wait for the one before it, so a slow one can land last. */
export async function save(file, state) {
  await writeFile(file, JSON.stringify(state));
}
