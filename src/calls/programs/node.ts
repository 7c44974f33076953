import { isAtLeast } from "../../core/runtime.ts";
import type { Dialect } from "./dialect.ts";

const noOutput: null | undefined = isAtLeast("22") ? undefined : null;

export const NODE_DIALECT: Dialect = {
  throwsAtOnce: (code) => !/^(EACCES|EAGAIN|EMFILE|ENFILE|ENOENT)$/.test(code),
  failedChild: (errno) => ({ exitCode: errno, close: [errno, null] }),
  failedResult: { status: null, signal: null, output: null, pid: 0, stdout: noOutput, stderr: noOutput },
  errorHoldsItself: true,
};
