// What the flag gives on Node, which would spend a fifth of our start-up on compiling Deno's and Bun's adapters.
import { ownPart } from "../core/bypass.ts";
import { runtimeName } from "../runtimes/detection.ts";
import { install } from "../runtimes/installation.ts";
import { nodeHost } from "../runtimes/node/host.ts";

// A bundler's resolver may choose this file on another runtime.
if (runtimeName === "node") install(nodeHost);
else ownPart("register", "register");
