import { change } from "../../core/change.ts";
import { MockerError } from "../../core/error.ts";
import { host } from "../../core/host.ts";
import { runtimeName } from "../../core/runtime.ts";
import { changeExitCode } from "./exit-code.ts";
import { type Change, changeGlobal } from "./globals.ts";
import { changeVariable } from "./variables.ts";
import { isUnderVitest } from "./vitest.ts";

/** Refuses `import.meta.env.NAME` where that is not an environment variable. */
function checkMetaEnv(call: string, name: string, variable: string): void {
  if (isUnderVitest() || runtimeName === "bun") return;
  const reason = `${call} can't set ${name}: import.meta.env shows environment variables only under Vitest and on Bun.`;
  throw new MockerError("UNSUPPORTED", name, reason, `Set and read process.env.${variable} instead.`);
}

/** Changes what a name stands for: an environment variable, the exit code, or any other global. */
export function setGlobal(call: string, name: string, next: Change): void {
  change(call, (scope) => {
    host(call);
    const [, owner, variable] =
      (typeof name === "string" && /^(process|import\.meta)\.env\.(.*)/s.exec(name)) || [];
    if (variable !== undefined) {
      if (owner !== "process") checkMetaEnv(call, name, variable);
      changeVariable(call, scope, variable, next.value);
    } else if (name === "process.exitCode") changeExitCode(call, scope, next.value);
    else changeGlobal(call, scope, name, next);
  });
}
