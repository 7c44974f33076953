import { isOwnFile } from "../../core/stack.ts";

const OURS: readonly string[] = ["/internal-mocker/register", "/internal-mocker/dist/register.js"];

type Flag = { name: string; value: string | undefined };

/** Read once: Node's runner gives each test file some thirty. */
let flags: readonly Flag[] | undefined;

function readFlags(): Flag[] {
  const words = (process.env.NODE_OPTIONS?.split(" ") ?? []).concat(process.execArgv);
  return words.map((word, index) => {
    const end = word.indexOf("=");
    return end === -1
      ? { name: word, value: words[index + 1] }
      : { name: word.slice(0, end), value: word.slice(end + 1) };
  });
}

/** The values of some of Node's flags, in the order that Node takes them. */
export function flagValues(...names: string[]): string[] {
  flags ??= readFlags();
  return flags.filter(({ name }) => names.includes(name)).flatMap(({ value }) => value ?? []);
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
