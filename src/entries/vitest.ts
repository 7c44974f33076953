import { isolateVitest } from "../runners/vitest.ts";
import { turnOn } from "../runtimes/start.ts";

turnOn();
isolateVitest();
