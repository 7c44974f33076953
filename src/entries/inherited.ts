// What a child process or a worker gets in place of register.
import { turnOnInChild } from "../runtimes/start.ts";

turnOnInChild();
