// What a child process gets in place of register.
import { turnOn } from "./adapters/start.ts";

turnOn({ isInherited: true });
