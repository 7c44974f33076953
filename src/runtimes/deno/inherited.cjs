// Of NODE_OPTIONS, Deno reads --require alone. Node reads that too, and has an --import for itself.
const isCheckout = /src[\\/]runtimes[\\/]deno$/.test(__dirname);
if (globalThis.Deno) require(isCheckout ? "../start.ts" : "../start.js").turnOnInChild(true);
