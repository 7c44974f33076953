import { isObject } from "./callable.ts";
import { startingValue } from "./command-line.ts";
import { isFile, readSource, tryReading } from "./real-files.ts";

type Flag = [name: string, value: string];
type Config = { configs?: { nodeVersion: number; config: object }[] };

const CONFIG_FLAGS: readonly string[] = [
  "--config-file",
  "--experimental-config-file",
  "--experimental-default-config-file",
];

const WANTED = [
  "--import",
  "--require",
  "-r",
  "--loader",
  "--experimental-loader",
  "--test-isolation",
  "--experimental-test-isolation",
] as const;

/** Splits as Node does: at spaces, but not between double quotes, where a backslash keeps the next character. */
function wordsOf(options: string): string[] {
  if (!options.includes('"')) return options.split(" ").filter(Boolean);
  const words = options.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/gs) ?? [];
  return words.map((word) =>
    word.replace(/"((?:\\.|[^"\\])*)"/gs, (_, text) => text.replace(/\\(.)/gs, "$1")),
  );
}

/** Node's runner gives each test file some thirty flags, so only these are kept. */
function flagsIn(words: readonly string[], names: readonly string[]): Flag[] {
  const flags: Flag[] = [];
  words.forEach((word, index) => {
    const end = word.indexOf("=");
    const name = (end === -1 ? word : word.slice(0, end)).replaceAll("_", "-");
    if (names.includes(name)) flags.push([name, end === -1 ? (words[index + 1] ?? "") : word.slice(end + 1)]);
  });
  return flags;
}

/** A configuration file has groups of flags, at its top or in an entry for each major version of Node. */
function flagsInConfig([name, value]: Flag): Flag[] {
  const file = name === "--experimental-default-config-file" ? "node.config.json" : value;
  // Trimming drops a byte order mark too.
  const whole: Config | undefined = tryReading(() =>
    JSON.parse(((isFile(file) && readSource(file)) || "").trim()),
  );
  // A file that can't be read again, such as a pipe, may have named preloads. So it counts as one that came first.
  if (!whole) return [["--import", file]];
  const major = Number.parseInt(process.versions.node, 10);
  const config = whole.configs?.find(({ nodeVersion }) => nodeVersion === major)?.config ?? whole;
  return Object.values(config)
    .filter(isObject)
    .flatMap(Object.entries)
    .flatMap(([key, values]) => [values].flat().map((each): Flag => [`--${key}`, String(each)]));
}

interface Flags {
  list: readonly Flag[];
  /** Some code has removed options from `NODE_OPTIONS` since the process started. */
  wereDropped: boolean;
}

function readFlags(): Flags {
  const present = process.env.NODE_OPTIONS ?? "";
  const starting = startingValue("NODE_OPTIONS");
  const wereDropped = !present.includes(starting);
  const words = wordsOf(wereDropped ? `${starting} ${present}` : present).concat(process.execArgv);
  const given = flagsIn(words, CONFIG_FLAGS.concat(WANTED));
  const config = given.findLast(([name]) => CONFIG_FLAGS.includes(name));
  return { list: config ? flagsInConfig(config).concat(given) : given, wereDropped };
}

let flags: Flags | undefined;

export function nodeFlags(): Flags {
  flags ??= readFlags();
  return flags;
}

/** The values of some of Node's flags, from its configuration file, `NODE_OPTIONS` and its command line, in that order. */
export function flagValues(...names: (typeof WANTED)[number][]): string[] {
  const { list } = nodeFlags();
  return list.filter((flag) => (names as string[]).includes(flag[0])).map((flag) => flag[1]);
}
