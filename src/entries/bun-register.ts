// What the flag gives on Bun.
import { cachedRegister } from "../runtimes/bun/bytecode-cache.ts";

const cached: string | undefined = cachedRegister(import.meta);
if (cached) import.meta.require(cached);
// A bundler follows this one. The path is that of the built file.
else require("./register.js");
