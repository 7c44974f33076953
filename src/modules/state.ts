import { interception } from "../core/state.ts";
import type { ImportLog } from "../interception/loading.ts";
import { importLog } from "../interception/loading.ts";
import { loading, tools } from "../interception/shared.ts";
import type { Target } from "../interception/wrapper.ts";
import { NO_RULES, type Real, type Request, type Rules, type Wanted } from "./imports/rules.ts";
import { graph } from "./shared.ts";
import type { Shape } from "./whole/shape.ts";

export type Exports = Record<string, unknown>;

/** One loaded copy of a declared module. */
export interface Copy {
  readonly exports: Exports;
  /** Its importers read each export as they use it, through a proxy, so none is replaced on the object. */
  readonly isViewed?: boolean;
  /** Present where importers reach it through a stub. */
  readonly stub?: {
    /** The exports that the stub has bindings of its own for. */
    readonly names: readonly string[];
    /** The exports that its importers hold. They always get the wrapper of such a class. */
    readonly held: readonly string[];
    /** The functions that were overridden as its importer loaded, and which that has saved. */
    readonly followed: readonly string[];
    /** The proxy that its importers get for the default export, if that object can't be changed in place. */
    view: unknown;
    assign(values: unknown[]): void;
    /** What the module itself had under those names at the last `assign`. */
    taken?: unknown[];
  };
}

/** A package or a project file whose exports can be mocked. */
export interface Declared {
  /** A package's specifier or a file's URL. */
  readonly key: string;
  /** As messages name it. */
  readonly name: string;
  /** The specifiers and URLs whose imports get its stub. */
  readonly spellings: Set<string>;
  /** The exports that were named before it loaded. Some may not exist. */
  readonly names: Set<string>;
  /** Any export may be meant, so all are prepared. */
  isWhole: boolean;
  readonly targets: Map<string, Target>;
  readonly copies: Set<Copy>;
  /** What `modules.override` has in force. */
  overrides: Readonly<Exports> | undefined;
  /** Puts back what the overrides have replaced on `module.exports`. */
  readonly undo: (() => void)[];
  /** The exports that a test names as members of the module's object, in `mock(object, key)`. */
  readonly members: Set<string>;
  /** The exports whose calls from inside the module can be answered. */
  readonly withOwnCalls: Set<string>;
  /** The files that `require` has given followers, which keep no value of the module's. */
  readonly following: Set<string>;
  /** Present if `mock.module` keeps it from loading. */
  substitute?: Substitute;
}

/** What importers get for a module that never loads. */
export interface Substitute {
  readonly exports: Exports;
  /** It has doubles that were made from the source. Otherwise it has placeholders, which wait for a factory. */
  readonly isAutomatic: boolean;
  /** What the source shows of the real module, if it does. */
  readonly shape: Shape | undefined;
  /** The first use of a placeholder before the factory had run. */
  earlyUse: { name: string; place: string } | undefined;
}

/** Makes the double of a module's object. `name` is the module's. */
export type MakeDoubles = (shape: Shape, name: string) => unknown;

/** What `internal-mocker/modules` has hidden or supplied, for the running code. */
export interface Existence extends Pick<Rules, "missing" | "defined"> {
  exports: Record<string, object>;
}

/** What is asked of a runner that loads modules itself. */
export interface RunnerLoader {
  /** The file that a name leads to by the runner's own aliases. It may throw. */
  resolve(specifier: string, importer: string): string | undefined;
  /** Imports a new copy of a module; undefined leaves that to the runtime. */
  fresh(specifier: string, importer: string): Promise<unknown> | undefined;
  hasLoaded?(file: string): boolean;
  /** The files that its `require` has loaded. */
  loaded?(): string[];
}

/** What the hooks need once a module is declared. They get it through `graph`, so that start-up doesn't load it. */
export interface StandIns {
  stubFor(wanted: Wanted, real: Real, request: Request, isRunning: () => boolean): string | undefined;
  facadeOf(declared: Declared, given: unknown, held: readonly string[], isReady: boolean): unknown;
  viewOfDefault(declared: Declared, main: unknown, held: readonly string[]): unknown;
  heldBy(file: string, specifier: string, isRequired: boolean): string[];
  lacksFunction(declared: Declared, exports: unknown): boolean;
  withFollowers(declared: Declared, by: [string | undefined, string], present: () => unknown): unknown;
}

export interface Graph {
  /** By every name that is known to lead to each. */
  declared: Map<string, Declared>;
  stubs: Rules["stubs"];
  /** By a package's specifier or a file's URL. */
  substitutes: Rules["defined"];
  ownCalls: Rules["ownCalls"];
  /** Gives the source that a loader is to run for a file. Set once a test asks for a module's own calls. */
  rewrite?: (source: string, file: string) => string;
  /** Set when interception is turned on. */
  loadDoubles?: () => MakeDoubles;
  /** Counts the imports that were made under rules. Such an import may add nothing new to the import log. */
  ruledImports: number;
  /** The ES modules whose imports were linked where no hook of ours saw them, each with the remedy. */
  unhooked: Map<string, string>;
  /** Set with the first declaration. */
  standIns?: StandIns;
  existence?: () => Existence | undefined;
  /** Throws for an import of a file that only a test has. Set once any has had virtual files. */
  checkImport?: (specifier: string, importer: string) => void;
  /** Present where the runner loads modules itself. */
  loader?: RunnerLoader;
}

/** Whether a module's exports wait for a factory. They follow any change by themselves, and so need no wrappers ahead. */
export const hasPlaceholders = ({ substitute }: Declared): boolean => substitute?.isAutomatic === false;

export const standIns = (): StandIns => graph.standIns as StandIns;

/** The rules for the runtime's own loader, which has none where it loads nothing but the runner. */
export function runtimeRules(): Rules {
  return tools.hasRealms ? NO_RULES : presentRules();
}

/** Records an import that the runtime's own loader has made. */
export function noteLoaded(specifier: string, url: string): void {
  if (!tools.hasRealms) importLog().seen.add(specifier).add(url);
}

export function presentRules(): Rules {
  const existence = graph.existence?.();
  if (!existence && graph.declared.size === 0) return NO_RULES;
  const { stubs, substitutes, ownCalls } = graph;
  const defined = existence ? { ...substitutes, ...existence.defined } : substitutes;
  return { stubs, missing: existence?.missing ?? [], defined, ownCalls };
}

/** Makes later imports of a module get a stub for its present names. */
export function updateStub({ key, spellings, names, targets, isWhole }: Declared): void {
  const plain = (list: Iterable<string>): string[] => [...list].filter((name) => !name.includes(".")).sort();
  const isCompiled = interception.host?.compilesToCommonJs?.(key) ?? false;
  const wanted = { key, names: plain(names), functions: plain(targets.keys()), isWhole, isCompiled };
  for (const spelling of spellings) graph.stubs[spelling] = wanted;
  loading.thread?.send();
}

export function noteImporter(
  key: string,
  importer: string,
  specifier: string,
  { moduleImporters }: ImportLog = importLog(),
): void {
  moduleImporters.set(key, (moduleImporters.get(key) ?? new Map()).set(importer, specifier));
}

/** The files that import a module, each with its specifier. */
export function directImporters({ key }: Declared): ReadonlyMap<string, string> {
  return importLog().moduleImporters.get(key) ?? new Map();
}
