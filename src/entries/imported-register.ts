// What `import "internal-mocker/register"` gives on Deno, whose flag names another file by its path.
import { turnOn } from "../runtimes/start.ts";

turnOn("module");
