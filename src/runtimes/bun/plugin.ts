import type { OnResolveArgs, OnResolveResult } from "bun";
import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { tryReading } from "../../core/real-files.ts";
import { bypass } from "../../core/state.ts";
import { followWorkingFolder, wrapSqlite } from "../../fakes/files/bun/in-place.ts";
import { spreadNetEarly } from "../../interception/default-modules.ts";
import { builtinName, getsStub, importLog, noteImport } from "../../interception/loading.ts";
import { stubSource } from "../../interception/stub-source.ts";
import { notePackageImport } from "../../interception/tools.ts";
import { FRESH } from "../../modules/imports/rules.ts";
import { enterTestFile, isolateBunTests } from "../../runners/bun/runner.ts";
import { makeFlagInheritable } from "../inheritance.ts";
import { GRAPH_NAMESPACE, hasNoRules, JSON_NAMESPACE, resolveByRules, sources } from "./graph.ts";
import { importers, planStub, plans, sourceOf, tagStubs } from "./importer-stubs.ts";

const NAMESPACE = "internal-mocker";

/** Whether an importer is a path, with or without a drive, and not a module that a plugin or Bun has made. */
const isFile = (importer: string): boolean =>
  importer[0] === "/" || importer[1] === ":" || importer[0] === "\\";

function resolveBuiltin(module: string, importer: string): OnResolveResult | undefined {
  noteImport(module, importer);
  const id = unmocked(() => planStub(module, importer));
  return id === undefined ? undefined : { path: id, namespace: NAMESPACE };
}

/** Whether a file makes this request, and not with `require`, which has a hook of its own. */
const isImport = (kind: OnResolveArgs["kind"], importer: string): boolean =>
  kind !== "require-call" && isFile(importer);

/** The built-in that a name in a package's `imports` stands for. */
function builtinBehind(specifier: string, importer: string): string | undefined {
  if (specifier[0] !== "#" || bypass.depth > 0 || !isFile(importer)) return undefined;
  const resolved = unmocked(() => tryReading(() => Bun.resolveSync(specifier, lazy.path.dirname(importer))));
  return resolved && builtinName(resolved);
}

function resolve(specifier: string, { importer, kind }: OnResolveArgs): OnResolveResult | undefined {
  const meant = builtinBehind(specifier, importer);
  // Our hook on `require` knows a built-in by its own names alone.
  if (meant && kind === "require-call" && getsStub(meant, importer)) unmocked(() => spreadNetEarly([meant]));
  if (!isImport(kind, importer)) return undefined;
  const ruled = resolveByRules(specifier, importer, kind);
  const module = ruled || kind === "require-resolve" ? undefined : (meant ?? builtinName(specifier));
  return module === undefined ? ruled : resolveBuiltin(module, importer);
}

function resolvePlainName(args: OnResolveArgs): OnResolveResult | undefined {
  const { path } = args;
  // Most imports are of a file. Bun's own cache lists those, so only one that leads into a package must be noted.
  return path[0] === "." && hasNoRules() && !path.includes("node_modules") ? undefined : resolveAnyName(args);
}

function resolveAnyName(args: OnResolveArgs): OnResolveResult | undefined {
  const { path, importer } = args;
  if (!isFile(importer) && path === Bun.main) {
    importLog().started = true;
    if (importers.areTests) enterTestFile(path);
  }
  if (path.startsWith("internal-mocker")) importers.areRead = true;
  if (bypass.depth === 0) notePackageImport(path, importer);
  return resolve(path, args);
}

/** What each `node:` name has led to. Until importers are read, all of a project's own files get the same. */
const answers: Map<string, OnResolveResult | undefined> = new Map();

/** Bun resolves all the imports of a file in a row. */
let lastProjectFile: string | undefined;

function resolveNodeName(args: OnResolveArgs): OnResolveResult | undefined {
  const { path, importer, kind } = args;
  if (importer !== lastProjectFile && isFile(importer) && !importer.includes("node_modules"))
    lastProjectFile = importer;
  // Each importer of node:process is noted.
  const isShared =
    importer === lastProjectFile && !importers.areRead && kind === "import-statement" && path !== "process";
  if (!isShared) return resolve(`node:${path}`, args);
  const known = answers.get(path);
  if (known || answers.has(path)) return known;
  answers.set(path, resolve(`node:${path}`, args));
  return answers.get(path);
}

/** Says whether this is `bun test`. */
export function installPlugin(): boolean {
  makeFlagInheritable(false);
  tagStubs();
  followWorkingFolder();
  const isTestRun = isolateBunTests();
  importers.areRead = isTestRun;
  importers.areTests = isTestRun;
  Bun.plugin({
    name: NAMESPACE,
    setup(build): void {
      build.onResolve({ filter: /./ }, resolvePlainName);
      build.onResolve({ filter: /./, namespace: "node" }, resolveNodeName);
      build.onResolve({ filter: /./, namespace: FRESH.slice(0, -1) }, (args) =>
        resolve(FRESH + args.path, args),
      );
      build.onResolve({ filter: /^sqlite$/, namespace: "bun" }, () => void unmocked(wrapSqlite));
      build.onResolve({ filter: /./, namespace: GRAPH_NAMESPACE }, ({ path }) => ({
        path,
        namespace: GRAPH_NAMESPACE,
      }));
      for (const [namespace, loader] of [
        [GRAPH_NAMESPACE, "js"],
        [JSON_NAMESPACE, "json"],
      ] as const)
        build.onLoad({ filter: /./, namespace }, (args) => ({
          loader,
          contents: sources[Number.parseInt(args.path, 10)] as string,
        }));
      build.onLoad({ filter: /./, namespace: NAMESPACE }, (args) => ({
        loader: "js",
        contents: stubSource(plans[Number.parseInt(args.path, 10)] as (typeof plans)[number]),
      }));
    },
  });
  return isTestRun;
}

/** `Host.rewriteModule`. */
export function rewriteModule(file: string, rewrite: (source: string) => string): void {
  const filter = new RegExp(`^${file.replace(/[^\w/]/g, "\\$&")}$`);
  const loader = /\.[cm]?ts$/.test(file) ? "ts" : file.endsWith(".tsx") ? "tsx" : "jsx";
  Bun.plugin({
    name: `${NAMESPACE} ${file}`,
    setup: (build) =>
      void build.onLoad({ filter }, () => ({ loader, contents: rewrite(unmocked(() => sourceOf(file))) })),
  });
}
