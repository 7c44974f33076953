// Of NODE_OPTIONS, Deno reads --require alone. Node reads that too, and has an --import for itself.
if (globalThis.Deno) require("../start.js").turnOnInChild(true);
