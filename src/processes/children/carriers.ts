import { isOfClass } from "../../core/callable.ts";
import { path, URL, url } from "../../core/common-builtins.ts";
import { env, GIVEN, WORLD } from "../../core/environment.ts";
import { MockerError } from "../../core/error.ts";
import { toFile } from "../../core/project.ts";
import { runtimeName } from "../../core/runtime.ts";
import { ownFileName, ownFolder } from "../../core/stack.ts";

type Environment = Record<string, string | undefined>;

/** Linux refuses a longer environment variable. */
const MOST_BYTES = 120_000;

const entry = (name: string): string => ownFolder + name;
const INHERITED: string = entry(ownFileName("entries/inherited"));
const quoted = (file: string): string => `"${file.replace(/["\\]/g, "\\$&")}"`;

/** A module that hands a world to the code that loads after it, with no need of the environment. */
export function worldSource(world: string): string {
  return `globalThis[Symbol.for(${JSON.stringify(GIVEN.description)})] = ${JSON.stringify({ [WORLD]: world })};\n`;
}

/**
 * What makes a Node, Deno or Bun process, however deep below a shell, start with `world`. `worldFile`
 * holds its source, for a Deno that may not read the environment.
 */
export function environmentFor(world: string, base: Environment, worldFile?: string): Environment {
  if (Buffer.byteLength(world) > MOST_BYTES) {
    const reason = `The conditions, hosts and virtual files take ${Buffer.byteLength(world)} bytes, and a child can be handed ${MOST_BYTES}.`;
    throw new MockerError("UNSUPPORTED", "children.inherit", reason, "Give it fewer or smaller ones.");
  }
  const forDeno = [...(worldFile ? [worldFile] : []), toFile(entry("runtimes/deno/inherited.cjs"))];
  const node = [...forDeno.map((file) => `--require ${quoted(file)}`), `--import ${INHERITED}`].join(" ");
  // Bun misreads quotes and all that isn't ASCII in this variable, and takes no file URL there.
  const source = Buffer.from(`import ${JSON.stringify(INHERITED)};`).toString("base64");
  const bun = `--preload=data:text/javascript;base64,${source}`;
  const first = (ours: string, theirs = ""): string =>
    theirs.includes(ours) ? theirs : `${ours} ${theirs}`.trim();
  return {
    [WORLD]: world,
    NODE_OPTIONS: first(node, base.NODE_OPTIONS),
    BUN_OPTIONS: first(bun, base.BUN_OPTIONS),
  };
}

const OUR_OPTIONS = /(--require "([^"\\]|\\.)*(world\.mjs|inherited\.cjs)" )*--import \S*\/inherited\.[jt]s/;

/** A child's `NODE_OPTIONS`, with our part of this process's own put back if it has been dropped. */
export function withOurOptions(given: unknown): unknown {
  const [ours] = OUR_OPTIONS.exec(env("NODE_OPTIONS") ?? "") ?? [];
  return ours && typeof given === "string" && !OUR_OPTIONS.test(given) ? `${ours} ${given}`.trim() : given;
}

/** The arguments of a worker's constructor, changed so that it starts with `world`. */
export function workerArguments([script, given]: unknown[], world: string): unknown[] {
  const options = (given ?? {}) as {
    execArgv?: string[];
    preload?: string | string[];
    eval?: boolean;
    env?: Environment;
  };
  const asUrl = (source: string): string => `data:text/javascript,${encodeURIComponent(source)}`;
  if (runtimeName === "bun") {
    const preload = [toFile(INHERITED), options.preload ?? []].flat();
    return [script, { ...options, preload, env: { ...(options.env ?? process.env), [WORLD]: world } }];
  }
  const start = `${worldSource(world)}await import(${JSON.stringify(INHERITED)});\n`;
  if (runtimeName === "node" && !options.eval) {
    // Of the parent's flags, a worker may be given only those that aren't about the whole process.
    const loaders =
      process.execArgv
        .join("\0")
        .match(
          /(?<=^|\0)(--(import|require|conditions|(no-)?experimental-(strip|transform)-types)|-r)\b(=|\0(?!-))?[^\0]*/g,
        ) ?? [];
    return [
      script,
      {
        ...options,
        execArgv: [
          "--import",
          asUrl(start),
          ...(options.execArgv ?? loaders.flatMap((flag) => flag.split("\0"))),
        ],
      },
    ];
  }
  if (options.eval)
    throw new MockerError(
      "UNSUPPORTED",
      "Worker",
      "A worker made with { eval: true } can't inherit anything here.",
      "Give it a file.",
    );
  // Deno has no preload for a worker. Its script is imported second, so that the hooks see its imports.
  const target =
    isOfClass(script, "URL") || URL.canParse(String(script))
      ? String(script)
      : url.pathToFileURL(path.resolve(String(script))).href;
  return [new URL(asUrl(`${start}await import(${JSON.stringify(target)});`)), options];
}
