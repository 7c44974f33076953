import { flagValues, nodeFlags } from "../../core/node-flags.ts";
import { isOwnFile } from "../../core/stack.ts";

const OURS: readonly string[] = ["/internal-mocker/register", "/internal-mocker/dist/register.js"];

const isOurs = (preload: string): boolean =>
  OURS.some((name) => `/${preload}`.endsWith(name)) || isOwnFile(preload);

/** Whether a flag names `register` itself, and no ES module or loader hook can have come before it. */
export function isFirstPreload(): boolean {
  const [first] = flagValues("--import");
  const isRequired = flagValues("-r", "--require").some(isOurs);
  return (
    (isRequired || (first !== undefined && isOurs(first))) &&
    flagValues("--loader", "--experimental-loader").length === 0 &&
    !nodeFlags().wereDropped
  );
}

/** The `--import` flags that came before ours. */
export function earlierImports(): string[] {
  const all = flagValues("--import");
  return all.slice(0, Math.max(0, all.findIndex(isOurs)));
}
