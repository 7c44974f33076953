import { Mocker } from "internal-mocker";

// Functions that aren't wrapped from the start.
new Mocker().load([
  { module: "node:v8", name: "serialize" },
  { module: "globalThis", name: "structuredClone" },
]);
