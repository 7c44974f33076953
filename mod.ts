export * from "./src/entries/index.ts";
