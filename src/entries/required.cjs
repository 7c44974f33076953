// What `require` gives. Jest can't load the ES modules itself, and with its setting it never gets here.
if (Symbol.for("jest-native-now") in globalThis) {
  const reason = "internal-mocker isn't turned on in this Jest project.";
  const remedy = 'Add this to its configuration: testRunner: "internal-mocker/jest"';
  throw Object.assign(new Error(`${reason} ${remedy}`), {
    name: "MockerError",
    code: "INTERCEPTION_OFF",
    target: "jest",
    reason,
    remedy,
  });
}
