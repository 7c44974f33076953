import assert from "node:assert/strict";
import fs from "node:fs";
import fse from "fs-extra";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { inFolder } from "./project.js";

/** Asserts that `use` sees and leaves the same in a real folder, a mounted one and an overlaid one. */
export function sameAsReal(use) {
  return inFolder(async (root) => {
    const start = { "a.txt": "one\ntwo\n", sub: { "b.txt": "b" } };
    const play = async (folder) =>
      JSON.parse(
        JSON.stringify([await use(`${root}/${folder}`), files.snapshot(`${root}/${folder}`)]).replaceAll(
          `${root}/${folder}`,
          "",
        ),
      );
    for (const folder of ["real", "overlaid"]) {
      fse.outputFileSync(`${root}/${folder}/a.txt`, start["a.txt"]);
      fse.outputFileSync(`${root}/${folder}/sub/b.txt`, "b");
    }
    const real = await play("real");
    for (const [folder, setUp] of [
      ["mounted", () => files.mount({ [`${root}/mounted`]: start })],
      ["overlaid", files.overlay],
    ]) {
      await MockerState.scope(async () => {
        setUp();
        assert.deepEqual(await play(folder), real);
      });
    }
    assert.deepEqual(
      [fs.readdirSync(root).sort(), files.snapshot(`${root}/overlaid`)],
      [["overlaid", "real"], start],
    );
  });
}
