// Runs before `require` loads any entry, each of which is an ES module. The build makes this file CommonJS.
import { MockerError } from "../core/error.ts";
import { refuseOldRuntime, runtimeName } from "../core/runtime.ts";

// Jest can't `require` an ES module. With our `testRunner` setting, it never loads this file.
if (Symbol.for("jest-native-now") in globalThis) {
  const remedy = 'Add this to its configuration: testRunner: "internal-mocker/jest"';
  throw new MockerError(
    "INTERCEPTION_OFF",
    "jest",
    "internal-mocker isn't turned on in this Jest project.",
    remedy,
  );
}
if (runtimeName === "node") refuseOldRuntime();
