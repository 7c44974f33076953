import { shared } from "../../core/shared.ts";
import type { Target } from "../wrapper.ts";
import { NO_RULES, type Rules } from "./rules.ts";

/** A package or a project file whose functions can be mocked. */
export interface Declared {
  readonly key: string;
  /** As messages name it. */
  readonly name: string;
  readonly targets: Map<string, Target>;
  /** The exports of each copy that has been loaded. */
  readonly loaded: Set<object>;
}

/** What `internal-mocker/modules` has hidden or supplied, for the running code. */
export interface Existence extends Pick<Rules, "missing" | "defined"> {
  exports: Record<string, object>;
}

interface Graph {
  /** By a package's specifier or a file's URL. */
  declared: Map<string, Declared>;
  stubs: Rules["stubs"];
  /** The specifiers and URLs that have been imported. */
  seen: Set<string>;
  existence?: () => Existence | undefined;
  /** Present where the hooks run on another thread, and must be sent each change. */
  publish?: () => void;
  /** Throws for an import of a file that only a test has. Set once any has had virtual files. */
  checkImport?: (specifier: string, importer: string) => void;
  /** Names the runner, if it loads modules itself, past the hooks. */
  bypassedBy?: string;
}

export const graph: Graph = shared("graph", () => ({
  declared: new Map(),
  stubs: {},
  seen: new Set<string>(),
}));

export function presentRules(): Rules {
  const existence = graph.existence?.();
  if (!existence && graph.declared.size === 0) return NO_RULES;
  return { stubs: graph.stubs, missing: existence?.missing ?? [], defined: existence?.defined ?? {} };
}

/** Makes later imports of a module get a stub for its present targets. */
export function updateStub({ key, targets }: Declared): void {
  graph.stubs[key] = [...targets.keys()].filter((name) => !name.includes("."));
  graph.publish?.();
}
