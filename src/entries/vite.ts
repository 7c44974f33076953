const url = process.getBuiltinModule("node:url");

type Aliases = Readonly<Record<string, string>> | readonly { find: string | RegExp; replacement: string }[];

/** The parts of a Vitest configuration that the plugin reads and sets. */
interface Config {
  resolve?: { alias?: Aliases };
  server?: { fs?: { allow?: string[] } };
  test?: { alias?: Aliases; setupFiles?: string | string[]; provide?: object };
}

function pairsOf(aliases: Aliases = {}): [string, string][] {
  if (!Array.isArray(aliases)) return Object.entries(aliases);
  return aliases.flatMap(({ find, replacement }): [string, string][] => {
    // A pattern counts where it only says how an import begins.
    const text =
      typeof find === "string"
        ? find
        : /^\^((?:[\w@~#/-]|\\\W)+)$/.exec(find.source)?.[1]?.replaceAll("\\", "");
    return text === undefined ? [] : [[text, replacement]];
  });
}

/**
 * The plugin for Vitest: `plugins: [internalMocker()]`. It runs before the project's own setup files, and knows its aliases.
 */
export function internalMocker(): {
  name: string;
  enforce: "post";
  config(config: object): void;
  configResolved(config: object): void;
} {
  return {
    name: "internal-mocker",
    enforce: "post",
    config(given): void {
      const config = given as Config;
      const { alias, setupFiles = [], provide } = config.test ?? {};
      // What a plugin returns is merged in after the user's own, and ours must come first.
      config.test = {
        ...config.test,
        setupFiles: [url.fileURLToPath(new url.URL("./vitest.js", import.meta.url)), ...[setupFiles].flat()],
        provide: {
          ...provide,
          "internal-mocker:aliases": [...pairsOf(alias), ...pairsOf(config.resolve?.alias)],
        },
      };
    },
    configResolved(config): void {
      // Beside a DOM, Vite serves no file from outside the project, where a package may be installed.
      const folder = url.fileURLToPath(new url.URL(".", import.meta.url)).replaceAll("\\", "/");
      (config as Config).server?.fs?.allow?.push(folder);
    },
  };
}
