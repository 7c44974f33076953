// What is made into bytecode: `register`, without the other runtimes.
import { install } from "../installation.ts";
import { bunHost } from "./host.ts";

install(bunHost);
