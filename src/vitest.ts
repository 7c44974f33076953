import { turnOn } from "./adapters/start.ts";
import { isolateVitest } from "./runners/vitest.ts";

turnOn();
isolateVitest();
