import { putInCharge } from "../interception/tools.ts";
import { isolateVitest } from "../runners/vitest/scopes.ts";
import { turnOn } from "../runtimes/start.ts";

putInCharge("vitest");
turnOn("runner");
isolateVitest();
