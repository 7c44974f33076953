// Each of these stands in place of `test`. A test that can't run here is reported as skipped, with the reason.
import { test } from "node:test";
import { isLimited, LIMITS } from "./limits.js";
import { isMatrix, runtime } from "./runtimes.js";

/** Where the condition holds, the test is handed to `next`. */
export const testIf = (condition, reason, next = test) =>
  condition ? next : (name) => test(name, { skip: reason }, () => {});

/** For a test of what only these runtimes have. */
export const testOn = (...families) =>
  testIf(families.includes(runtime.family), `only for ${families.join(" and ")}`);

/** For a test of something in limits.js. */
export const testUnlessLimited = (name) =>
  testIf(!isLimited(name), `a limit of this runtime: ${LIMITS[name].row}`);

/** For a comparison with a real function that older releases of Node answer differently. The fakes follow the latest. */
export const latestReleaseTest = testIf(
  !runtime.isEarly,
  "this release of Node answers differently from the latest",
);

/** For a test that needs /proc, or a loopback address other than 127.0.0.1. */
export const linuxTest = testIf(process.platform === "linux", "only for Linux");

/** For a slow test, or one that needs what `npm test` doesn't install: another runtime, Yarn or a rarer runner. */
export const matrixTest = testIf(isMatrix, "left to npm run test:all");
