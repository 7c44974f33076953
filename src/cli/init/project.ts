import type picomatch from "picomatch";
import { readJsonc } from "../../api/deno-import-map/deno-config.ts";
import { dependency } from "../../core/bypass.ts";
import { isPlainObject } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { readText } from "../../core/text-file.ts";
import type { Script } from "./scripts.ts";

const recordOf = (value: unknown): Record<string, unknown> => (isPlainObject(value) ? value : {});

/** One package: the working folder, or a member of its workspace. */
export class Project {
  readonly folder: string;
  readonly manifest: Record<string, unknown>;
  readonly denoFile: string | undefined;

  constructor(folder: string) {
    this.folder = folder;
    this.manifest = this.find("package.json") ? readJsonc(this.at("package.json")) : {};
    this.denoFile = this.find("deno.json", "deno.jsonc");
  }

  at(name: string): string {
    return path.isAbsolute(name) ? name : path.join(this.folder, name);
  }

  /** The first of these files that exists. */
  find(...names: string[]): string | undefined {
    return names.map((name) => this.at(name)).find((file) => fs.existsSync(file));
  }

  /** This folder and those above it. */
  private upwards(): string[] {
    const folders = [path.resolve(this.folder)];
    for (const folder of folders) if (path.dirname(folder) !== folder) folders.push(path.dirname(folder));
    return folders;
  }

  /** The folder of a package that this one can import. */
  installed(name: string): string | undefined {
    return this.upwards()
      .map((folder) => path.join(folder, "node_modules", name))
      .find((at) => fs.existsSync(path.join(at, "package.json")));
  }

  declared(name: string): string | undefined {
    const range = { ...recordOf(this.manifest.dependencies), ...recordOf(this.manifest.devDependencies) }[
      name
    ];
    return typeof range === "string" ? range : undefined;
  }

  /** The version that is installed, or else the lowest that is asked for. */
  versionOf(name: string): string | undefined {
    const folder = this.installed(name);
    return folder
      ? String(readJsonc(path.join(folder, "package.json")).version)
      : /^[\^~=v]?(\d[\d.]*)/.exec(this.declared(name) ?? "")?.[1];
  }

  scripts(): Map<string, Script> {
    const tasks = Object.entries(this.denoFile ? recordOf(readJsonc(this.denoFile).tasks) : {}).map(
      ([name, task]): [string, Script] => {
        const { command = "", dependencies = [] } =
          typeof task === "string" ? { command: task } : recordOf(task);
        const at = typeof task === "string" ? ["tasks", name] : ["tasks", name, "command"];
        return [
          name,
          {
            file: this.denoFile as string,
            path: at,
            command: String(command),
            needs: [dependencies].flat().map(String),
          },
        ];
      },
    );
    const scripts = Object.entries(recordOf(this.manifest.scripts))
      .filter(([, command]) => typeof command === "string" && !command.includes("no test specified"))
      .map(([name, command]): [string, Script] => [
        name,
        { file: this.at("package.json"), path: ["scripts", name], command: command as string },
      ]);
    // A script often does nothing but start the Deno task of the same name.
    const isHandOver = ([name, { command }]: [string, Script]): boolean =>
      command.trim() === `deno task ${name}`;
    return new Map([...tasks, ...scripts.filter((entry) => !isHandOver(entry))]);
  }

  private patterns(): string[] {
    const { workspaces } = this.manifest;
    const pnpm = this.find("pnpm-workspace.yaml");
    const list = pnpm
      ? (/^packages:(.*(?:\r?\n(?![a-z]).*)*)/m.exec(readText(pnpm).replace(/(^|\s)#.*/g, ""))?.[1] ?? "")
      : "";
    const deno = this.denoFile && readJsonc(this.denoFile).workspace;
    return [
      recordOf(workspaces).packages ?? workspaces,
      recordOf(deno).members ?? deno,
      list.match(/(?<=[\s[,'"])!?[\w.*@][^\s,'"\]]*/g),
    ]
      .flatMap((each) => (Array.isArray(each) ? each : []))
      .map(String);
  }

  /** The package in a folder, which is named from this one. */
  inside(folder: string): Project {
    return new Project(this.at(folder));
  }

  /** The files and folders that these globs match. One that begins with "!" leaves its matches out. */
  matching(globs: readonly string[]): string[] {
    const patterns = globs.map((pattern) => pattern.replace(/^(!?)\.\/|\/$/g, "$1"));
    const wanted = patterns.filter(
      (pattern) => !pattern.startsWith("!") && pattern !== "." && pattern !== "",
    );
    if (wanted.length === 0) return [];
    const ignore = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1));
    const matches = dependency<typeof picomatch>("picomatch")(wanted, { ignore });
    const deepest = Math.max(
      ...wanted.map((pattern) => (pattern.includes("**") ? 5 : pattern.split("/").length)),
    );
    const below = (folder: string, depth: number): string[] =>
      fs
        .readdirSync(this.at(folder), { withFileTypes: true })
        .filter(({ name }) => name !== "node_modules" && !name.startsWith("."))
        .flatMap((entry) => {
          const inner = path.posix.join(folder, entry.name);
          return [inner, ...(entry.isDirectory() && depth < deepest ? below(inner, depth + 1) : [])];
        });
    return below("", 1)
      .filter((name) => matches(name))
      .map((name) => this.at(name));
  }

  /** The packages of the workspace whose root this is. */
  members(): Project[] {
    return this.matching(this.patterns())
      .map((folder) => new Project(folder))
      .filter((member) => member.find("package.json") || member.denoFile);
  }
}
