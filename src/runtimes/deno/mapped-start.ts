import { GENERATED_VERSION } from "../../api/deno-import-map/version.ts";
import { loadGenerated } from "../../api/predefined.ts";
import type { StoredMock } from "../../calls/conditions/mock.ts";
import { unmocked } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { turnOn } from "../start.ts";
import { useImportMap } from "./reach.ts";

export interface Manifest {
  version: number;
  /** The exports that each stub covers. */
  covers: Record<string, readonly string[]>;
  mocks: readonly StoredMock[];
}

/** An import map runs no code, so each of its stubs and entries starts the package through this. */
export function start({ version, covers, mocks }: Manifest): void {
  if (version > GENERATED_VERSION) {
    const reason = `The import map's stubs are of format ${version}, which a newer internal-mocker wrote.`;
    throw new MockerError("INVALID_FILE", "import map", reason, 'Run "internal-mocker generate" again.');
  }
  turnOn("module");
  unmocked(() => loadGenerated(mocks));
  useImportMap(covers);
}
