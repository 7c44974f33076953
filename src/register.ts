import { turnOn } from "./adapters/start.ts";

turnOn();
