import { checkMocks, type Mock } from "../calls/conditions/mock.ts";
import { unmocked } from "../core/bypass.ts";
import { change } from "../core/change.ts";
import { checkOptions, invalid } from "../core/wording.ts";
import { DEFAULT_OUT_DIR, type Generated, generate } from "./deno-import-map/generate.ts";
import { loadMocks } from "./predefined.ts";

export interface MockerOptions {
  /** Where `generate` writes. `.internal-mocker` by default. */
  outDir?: string;
}

/**
 * Declares functions before user code loads, and gives them pre-defined answers.
 *
 * ```ts
 * import assert from "node:assert";
 * import { hostname } from "node:os";
 * import { Mocker, MockerState } from "internal-mocker";
 *
 * new Mocker().load([{ module: "node:os", name: "hostname", result: "ci" }]);
 * MockerState.resetState();
 * assert.equal(hostname(), "ci");
 * ```
 */
export class Mocker {
  readonly #outDir: string;

  constructor(options: MockerOptions = {}) {
    checkOptions("new Mocker", options, ["outDir"]);
    const { outDir = DEFAULT_OUT_DIR } = options;
    if (typeof outDir !== "string" || outDir === "")
      throw invalid("new Mocker", "outDir", outDir, "Pass a path.");
    this.#outDir = outDir;
  }

  /** Adds mocks that outlive `resetState()`: all of them, or none if one is wrong. */
  load(mocks: readonly Mock[]): void {
    change("Mocker.load", (scope) => {
      checkMocks("Mocker.load", mocks);
      loadMocks(scope, mocks);
    });
  }

  /** Writes stub modules for Deno, and an import map that keeps the project's own. */
  generate(mocks: readonly Mock[] = []): Generated {
    return unmocked(() => {
      checkMocks("Mocker.generate", mocks);
      return generate(mocks, { outDir: this.#outDir });
    });
  }
}
