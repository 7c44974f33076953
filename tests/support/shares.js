import { isMatrix, runtime } from "./runtimes.js";
import { matrixTest, testIf } from "./skips.js";

const running = process.env.TEST_RUNTIMES?.split(",") ?? [];

/**
 * In place of `test`, for one that starts dozens of processes to check logic that no version of Node changes.
 * While this version is part of the run, the other versions of Node leave the test to it.
 */
export function shareOf(version) {
  const isLeft =
    runtime.family === "node" && runtime.version !== version && running.includes(`node${version}`);
  return testIf(!isLeft, "left to another version of Node");
}

/** The same, for a test that `npm test` leaves out. */
export const matrixShareOf = (version) => (isMatrix ? shareOf(version) : matrixTest);
