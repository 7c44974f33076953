import { unmocked } from "../../core/bypass.ts";
import type { Call } from "../call.ts";
import { denoClassOf, osErrorText } from "../errors/deno.ts";
import { errnoOf } from "../errors/system-error.ts";
import type { Dialect } from "./dialect.ts";
import { OUTPUTS, printUnpiped } from "./outputs.ts";
import { Run } from "./run.ts";
import { blockUntilEnd, type End, type Program, type Script, shellCode } from "./script.ts";
import { webPipe } from "./web-pipe.ts";

/** `spawn` reads the variables for its child. A mocked program needs none, and the test may not be allowed to read them. */
function withoutVariables(answer: () => unknown): unknown {
  const { get, toObject } = Deno.env;
  Object.assign(Deno.env, { get: () => undefined, toObject: () => ({}) });
  try {
    return answer();
  } finally {
    Object.assign(Deno.env, { get, toObject });
  }
}

export const DENO_DIALECT: Dialect = {
  withoutPermissions: withoutVariables,
  throwsAtOnce: () => false,
  abortsInStart: true,
  failedChild: () => ({ exitCode: null, close: [null, null] }),
  failedResult: {},
  errorHoldsItself: true,
};

type Options = Deno.CommandOptions;

const statusOf = (end: End): Deno.CommandStatus => ({
  success: end.code === 0,
  code: shellCode(end),
  signal: end.signal as Deno.Signal | null,
});

/** Adds properties that throw where their stream isn't piped. */
function withPipes<T extends object>(object: T, pipes: Record<string, unknown>): T {
  for (const [name, pipe] of Object.entries(pipes))
    Object.defineProperty(object, name, {
      enumerable: true,
      configurable: true,
      get(): unknown {
        if (pipe) return pipe;
        throw new TypeError(`Cannot get '${name}': '${name}' is not piped`);
      },
    });
  return object;
}

const bytesOf = async (stream: ReadableStream): Promise<Uint8Array> => new Response(stream).bytes();

function withCollectors(stream: ReadableStream): ReadableStream {
  for (const key of ["arrayBuffer", "bytes", "json", "text"] as const)
    Object.defineProperty(stream, key, { value: () => new Response(stream)[key]() });
  return stream;
}

function spawn(script: Script, options: Options): Deno.ChildProcess {
  const [stdout, stderr] = OUTPUTS.map((name) => (options[name] === "piped" ? webPipe() : undefined));
  const pipes = { stdout, stderr };
  const { promise: status, resolve } = Promise.withResolvers<Deno.CommandStatus>();
  const run = new Run(script, {
    print: (name, bytes) => pipes[name]?.write(bytes),
    end(end): void {
      stopListening();
      for (const name of OUTPUTS) pipes[name]?.close();
      resolve(statusOf(end));
    },
  });
  const stopListening = run.killOn(options.signal);
  const members = {
    pid: run.pid,
    status,
    async output(): Promise<unknown> {
      const locked = OUTPUTS.find((name) => pipes[name]?.stream.locked);
      if (locked) throw new TypeError(`Cannot collect output: '${locked}' is locked`);
      const [out, err] = await Promise.all([stdout, stderr].map((pipe) => pipe && bytesOf(pipe.stream)));
      return withPipes({ ...(await status) }, { stdout: out, stderr: err });
    },
    kill(signal?: unknown): void {
      if (!run.kill(signal)) throw new TypeError("Child process has already terminated");
    },
    ref(): void {},
    unref(): void {},
    async [Symbol.asyncDispose](): Promise<void> {
      run.kill();
      await status;
    },
  };
  return withPipes(Object.setPrototypeOf(members, Deno.ChildProcess.prototype), {
    stdin: options.stdin === "piped" && new WritableStream(),
    stdout: stdout && withCollectors(stdout.stream),
    stderr: stderr && withCollectors(stderr.stream),
  });
}

function outputSync(script: Script, options: Options): unknown {
  blockUntilEnd(script);
  const [stdout, stderr] = OUTPUTS.map((name) => options[name] === "piped" && new Uint8Array(script[name]));
  return withPipes(statusOf(script), { stdout, stderr });
}

function startError(code: string, command: unknown): Error {
  const file = command instanceof URL ? command.pathname : String(command);
  const why =
    code === "ENOENT" && !/[\\/]/.test(file) ? "entity not found" : osErrorText(code, errnoOf(code));
  return Object.assign(new (denoClassOf(code))(`Failed to spawn '${file}': ${why}`), { code });
}

function start(call: Call, method: string, program: Program, command: unknown, given: Options = {}): unknown {
  if (method !== "spawn" && given.stdin === "piped")
    throw new TypeError("Piped stdin is not supported for this function, use 'Deno.Command.spawn()' instead");
  if ("error" in program)
    throw typeof program.error === "string" ? startError(program.error, command) : program.error;
  const usual = method === "spawn" ? "inherit" : "piped";
  const options: Options = { ...given, stdout: given.stdout ?? usual, stderr: given.stderr ?? usual };
  unmocked(() => printUnpiped(call, program, [options.stdout, options.stderr]));
  if (method === "spawn") return spawn(program, options);
  return method === "output" ? spawn(program, options).output() : outputSync(program, options);
}

/** The method of `Deno.Command` that each function stands for. */
const METHODS: Record<string, string> = {
  "Deno.spawn": "spawn",
  "Deno.spawnAndWait": "output",
  "Deno.spawnAndWaitSync": "outputSync",
};

export function startOnDeno(call: Call, program: Program): unknown {
  const { wrapper, args, newTarget } = call;
  const { name } = wrapper.target;
  const options = args[Array.isArray(args[1]) ? 2 : 1] as Options | undefined;
  if (name in METHODS) return start(call, METHODS[name] as string, program, args[0], options);
  if (name === "Deno.Command") {
    const command = Object.create((newTarget ?? wrapper.original).prototype);
    for (const method of Object.values(METHODS))
      Object.defineProperty(command, method, {
        value: () => start(call, method, program, args[0], options),
        writable: true,
        configurable: true,
      });
    return command;
  }
  // A real command's name and options are private. So a condition on its method takes each stream for piped.
  const stdin = wrapper.key === "spawn" ? "piped" : undefined;
  return start(call, wrapper.key, program, "", { stdin, stdout: "piped", stderr: "piped" });
}
