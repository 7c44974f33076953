// Checking the source would need the type packages of Bun and of our dependencies.
// @ts-types="./dist/index.d.ts"
export * from "./src/entries/index.ts";
