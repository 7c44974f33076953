import { MockerError } from "./error.ts";
import { interception } from "./state.ts";
import { turnOnCommand } from "./turn-on-command.ts";

/** What the rest of the package asks of the runtime. Each adapter supplies one. */
export interface Host {
  /** Dotted names of the runtime's own globals that are wrapped from the start. */
  readonly globals: readonly string[];
  /** By module, the classes that are wrapped from the start, since they do their work past the safety net. */
  readonly classes?: Readonly<Record<string, readonly string[]>>;
  /** What `AbortSignal.timeout` gives as its reason, where that isn't in Node's words. */
  readonly timeoutMessage?: string;
  /** False where reading this file, or any, would need a permission that the test lacks. */
  mayRead?(file?: string): boolean;
  /** False where writing this file would need one. */
  mayWrite?(file: string): boolean;
  /** False where the user's id and umask would need one. */
  maySeeUser?(): boolean;
  /** An import of a built-in by its bare name, such as "fs", can get past the loader hooks. */
  readonly skipsBareBuiltins?: boolean;
  /** When `import()` loads a stub, the stub's own imports pass no loader hook. So they need a URL, and can't name a package. */
  readonly linksStubsItself?: boolean;
  /** Whether an import map may give a module a name that is no installed package's. */
  hasAliases?(): boolean;
  /** Whether a recursive `readdir` goes into the folders that links lead to. */
  listsBelowLinks?(withFileTypes: boolean): boolean;
  /** Signals are ordinary events of `process`. So a listener can be put first, and can remove itself. */
  readonly emitsSignals?: boolean;
  /** Whether an import of this package gets a module of the runtime's own. */
  replaces?(name: string): boolean;
  /** Throws if some loaded code could change the disk past an overlay. */
  checkOverlay?(): void;
  /** Warns of the importers that have the real function of a target which is being mocked. */
  checkImporters?(target: { module: string; name: string }): void;
  /** Whether a loader compiles the module of this URL to CommonJS. */
  compilesToCommonJs?(url: string): boolean;
  /** Whether `resolveMx`, `resolveSrv` and `resolveCaa` put a `type` in their records. */
  readonly namesRecordTypes?: boolean;
  /** `Class.method` for a frame, where the engine's frames leave out the class. */
  methodAt?: (site: NodeJS.CallSite) => string | undefined;
  /** Whether one of the runtime's own modules made a call. Needed where dropped frames can leave such a module on top of the stack. */
  callsItself?(site: NodeJS.CallSite, kind: string | undefined): boolean;
  /** False if ES modules may have been linked to the real built-ins before `register` ran. */
  readonly isFirstPreload: boolean;
  /** The preloads that ran before `register`, where the runtime tells. */
  earlierPreloads?(): readonly string[];
  /** A built-in's named exports never follow its module object. */
  readonly keepsNamedExports?: boolean;
  /** The program, or the test file that is running. Empty if there is none. */
  mainFile(): string;
  /** The path or URL that an import by this file leads to. It may throw. */
  resolve(specifier: string, importer: string): string | undefined;
  /** Sends imports to stubs and hooks into the test runner. */
  install(): void;
  /** Throws if a mock of this export would miss some of its callers. */
  checkReach?(module: string, name: string, from: readonly unknown[], isWrapped: boolean): void;
  /** What may explain a condition whose function was never called. */
  missHint?(): string | undefined;
  /** Present where the engine drops the frame of a function that ends in a call. */
  tailCalls?: TailCalls;
  /** The test of one of the runner's asymmetric matchers, where it has no `asymmetricMatch` method. */
  matcherOf?(expected: object): ((actual: unknown) => boolean) | undefined;
  /** Changes an ES module's source with `rewrite`. The module must not have loaded yet. */
  rewriteModule?(file: string, rewrite: (source: string) => string): void;
  /** Which modules can't have their source changed here. */
  readonly whyNotRewritten?: string;
  /** Present where the runtime has objects that stand for a file, and whose methods do its I/O. */
  readonly fileObjects?: {
    /** The dotted names of those methods. */
    readonly methods: readonly string[];
    /** Undefined for an object of the same class that stands for no file. */
    pathOf(object: unknown): string | undefined;
  };
  /** Turns a Node-style system error into the one that a function of the runtime's own would throw. */
  nativeError?(name: string, error: NodeJS.ErrnoException & { dest?: string }): Error | undefined;
}

export interface TailCalls {
  /** A `from` condition now needs to know which importer makes each call. */
  follow(isWanted: (file: string) => boolean): void;
  /** The file whose frame the present call to `key` dropped, if a stub saw it. */
  caller(key: string): string | undefined;
  /** A wanted file that may have called `key` unseen. */
  unseenFile(key: string, isWanted: (file: string) => boolean): string | undefined;
  /** A file where one of these functions or classes may have left the stack early. */
  unseenFunction(name: string): string | undefined;
  readonly remedy: string;
}

/** The runtime's adapter. Throws if interception is off, since a mock of `target` could then never apply. */
export function host(target: string): Host {
  if (interception.host) return interception.host;
  throw new MockerError(
    "INTERCEPTION_OFF",
    target,
    `${target} can't be mocked, because interception is off.`,
    `Turn it on: ${turnOnCommand()}`,
  );
}
