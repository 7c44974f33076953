import { isOwnFile } from "../../core/stack.ts";

const OURS: readonly string[] = ["/internal-mocker/register", "/internal-mocker/dist/register.js"];

/** The values of some of Node's flags, in the order that Node takes them. */
export function flagValues(...names: string[]): string[] {
  const words = [...(process.env.NODE_OPTIONS?.split(" ") ?? []), ...process.execArgv];
  return words.flatMap((word, index) => {
    const [name = ""] = word.split("=", 1);
    if (!names.includes(name)) return [];
    return name === word ? (words[index + 1] ?? []) : word.slice(name.length + 1);
  });
}

const isOurs = (preload: string): boolean =>
  OURS.some((name) => `/${preload}`.endsWith(name)) || isOwnFile(preload);

/** Whether a flag names `register` itself, and no ES module or loader hook can have come before it. */
export function isFirstPreload(): boolean {
  const [first] = flagValues("--import");
  const isRequired = flagValues("-r", "--require").some(isOurs);
  return (
    (isRequired || (first !== undefined && isOurs(first))) &&
    flagValues("--loader", "--experimental-loader").length === 0
  );
}

/** The `--import` flags that came before ours. */
export function earlierImports(): string[] {
  const all = flagValues("--import");
  return all.slice(0, Math.max(0, all.findIndex(isOurs)));
}
