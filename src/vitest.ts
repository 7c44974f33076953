import "./register.ts";
import { isolateVitest } from "./runners/vitest.ts";

isolateVitest();
