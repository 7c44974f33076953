import type { Stats } from "node:fs";
import { unmocked } from "../../../core/bypass.ts";
import { isCallable } from "../../../core/callable.ts";
import { path } from "../../../core/common-builtins.ts";
import { pathText } from "../../../interception/file-path.ts";
import type { Place } from "../disk/disk.ts";
import { isFolder } from "../disk/inode.ts";
import type { Session } from "../session.ts";
import { toDirent } from "./entries.ts";
import { LISTS } from "./operations.ts";

// The runtime's own `glob` reads folders past every wrapper. This walks them, and has the runtime match each name.

interface GlobOptions {
  cwd?: unknown;
  withFileTypes?: boolean;
  exclude?: string[] | ((entry: unknown) => boolean);
}

const MAGIC = /[*?[{]|[+@!]\(/;
const ALTERNATIVES = /\{([^{}]*,[^{}]*)\}/;

/** Alternatives may hold separators, so they go first, from the innermost out. */
function expanded(pattern: string): string[] {
  const found = ALTERNATIVES.exec(pattern);
  if (!found) return [pattern];
  const [before, after] = [pattern.slice(0, found.index), pattern.slice(found.index + found[0].length)];
  return (found[1] as string).split(",").flatMap((choice) => expanded(before + choice + after));
}

function stepsIn(pattern: string): { start: string; steps: string[] } {
  const slashed = pattern.replaceAll("\\", "/");
  const { root } = path.parse(slashed);
  const steps: string[] = [];
  for (const step of slashed.slice(root.length).split(/\/+/)) {
    if (step === ".." && !["**", "..", ".", undefined].includes(steps.at(-1))) steps.pop();
    else steps.push(step);
  }
  return { start: root || ".", steps };
}

const matches = (name: string, pattern: string): boolean => unmocked(() => path.matchesGlob(name, pattern));

class Search {
  readonly found: Map<string, unknown> = new Map();
  private readonly visited: Set<string> = new Set();
  private readonly session: Session;
  private readonly options: GlobOptions;
  private readonly root: string;

  constructor(session: Session, options: GlobOptions) {
    this.session = session;
    this.options = options;
    this.root = pathText(options.cwd) ?? ".";
  }

  full(name: string): string {
    return path.resolve(this.session.absolute(this.root), name);
  }

  private at(name: string, follow: boolean): Place["node"] {
    const { place, error } = this.session.find(this.full(name), follow);
    return error ? undefined : place.node;
  }

  private namesIn(folder: string): string[] {
    const node = this.at(folder, true);
    try {
      return node && isFolder(node) ? this.session.disk.list(node) : [];
    } catch {
      // A folder that can't be read has no matches.
      return [];
    }
  }

  private entry(name: string): unknown {
    const full = this.full(name);
    if (!this.options.withFileTypes) return name;
    return toDirent(path.basename(full), path.dirname(full), this.at(name, false) as unknown as Stats);
  }

  /** `end` is "/" for a folder that is about to be entered. */
  private isListed(name: string, end: string): boolean {
    const { exclude } = this.options;
    const slashed = (file: string): string => this.full(file).replaceAll(path.sep, "/");
    if (!Array.isArray(exclude)) return false;
    // The runtimes differ in which other patterns match a name that ends in "/".
    return exclude
      .map(slashed)
      .some((pattern) => matches(slashed(name) + (pattern.endsWith("/**") ? end : ""), pattern));
  }

  visit(name: string, steps: readonly string[]): void {
    const key = `${name}\0${steps.length} ${steps.join("/")}`;
    if (this.visited.has(key) || !this.at(name, false) || this.isListed(name, steps.length > 0 ? "/" : ""))
      return;
    this.visited.add(key);
    const [step, ...rest] = steps;
    const { exclude } = this.options;
    if (step !== undefined && name !== "." && isCallable(exclude) && exclude(this.entry(name))) return;
    if (step === undefined) this.found.set(name, this.entry(name));
    else if (step === "**") this.descend(name, steps);
    else if (MAGIC.test(step)) this.choose(name, step, rest);
    else if (isFolder(this.at(name, true))) this.visit(path.join(name, step), rest);
  }

  /** A wildcard leads on through a folder, and not through a link to one. */
  private choose(name: string, step: string, rest: readonly string[]): void {
    for (const child of this.namesIn(name)) {
      const inner = path.join(name, child);
      const isVisible = !child.startsWith(".") || /^[.[]|\(/.test(step);
      if (isVisible && matches(child, step) && (rest.length === 0 || isFolder(this.at(inner, false))))
        this.visit(inner, rest);
    }
  }

  /** `**` goes neither into hidden folders nor through links. */
  private descend(name: string, steps: readonly string[]): void {
    const { exclude, withFileTypes } = this.options;
    const rest = steps.slice(1);
    if (isFolder(this.at(name, true)) || rest.length === 0) this.visit(name, rest);
    for (const child of this.namesIn(name)) {
      const inner = path.join(name, child);
      if (
        child.startsWith(".") ||
        (isCallable(exclude) && exclude(withFileTypes ? this.entry(inner) : child))
      )
        continue;
      if (isFolder(this.at(inner, false))) this.visit(inner, steps);
      else if (rest.length === 0) this.visit(inner, rest);
    }
  }
}

/** How to run a `glob` here, if a virtual path could match. */
export function planGlob(
  session: Session,
  patterns: string[],
  options: GlobOptions,
): (() => unknown[]) | undefined {
  const search = new Search(session, options);
  const all = patterns
    .flatMap(expanded)
    .filter((pattern) => !/^[./]*$/.test(pattern) || /^\/|\.\./.test(pattern))
    .map(stepsIn);
  const bases = all.map(({ start, steps }) => {
    const literal = steps.findIndex((step) => MAGIC.test(step));
    return search.full(path.join(start, ...steps.slice(0, literal)));
  });
  if (![pathText(options.cwd) ?? ".", ...bases].some((base) => session.concerns(LISTS, [base])))
    return undefined;
  return () => {
    for (const { start, steps } of all) search.visit(path.normalize(start), steps);
    return [...search.found.values()];
  };
}
