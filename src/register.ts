import { turnOn } from "./runtimes/start.ts";

turnOn();
