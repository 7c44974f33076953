import type { OnResolveArgs, OnResolveResult } from "bun";
import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { FRESH } from "../../interception/graph/rules.ts";
import { builtinName, loading, noteImport } from "../../interception/loading.ts";
import { stubSource } from "../../interception/stub-source.ts";
import { notePackageImport } from "../../interception/tools.ts";
import { makeFlagInheritable } from "../inheritance.ts";
import { GRAPH_NAMESPACE, resolveByRules, sources } from "./graph.ts";
import { importers, planStub, plans, tagStubs } from "./importer-stubs.ts";
import { enterTestFile, isolateBunTests } from "./runner.ts";

const NAMESPACE = "internal-mocker";

function resolveBuiltin(specifier: string, { importer, kind }: OnResolveArgs): OnResolveResult | undefined {
  const module = builtinName(specifier);
  if (module === undefined || !lazy.path.isAbsolute(importer)) return undefined;
  noteImport(module, importer);
  // `require` has a hook of its own.
  if (kind.startsWith("require")) return undefined;
  const id = unmocked(() => planStub(module, importer));
  return id === undefined ? undefined : { path: id, namespace: NAMESPACE };
}

export function installPlugin(): void {
  makeFlagInheritable(false);
  tagStubs();
  const isTestRun = isolateBunTests();
  importers.areRead = isTestRun;
  Bun.plugin({
    name: NAMESPACE,
    setup(build): void {
      build.onResolve({ filter: /./ }, (args) => {
        if (args.path === Bun.main && !lazy.path.isAbsolute(args.importer)) {
          loading.started = true;
          if (isTestRun) enterTestFile(args.path);
        }
        if (args.path.startsWith("internal-mocker")) importers.areRead = true;
        notePackageImport(args.path, args.importer);
        return resolveByRules(args.path, args) ?? resolveBuiltin(args.path, args);
      });
      build.onResolve(
        { filter: /./, namespace: "node" },
        (args) => resolveByRules(`node:${args.path}`, args) ?? resolveBuiltin(`node:${args.path}`, args),
      );
      build.onResolve({ filter: /./, namespace: FRESH.slice(0, -1) }, (args) =>
        resolveByRules(FRESH + args.path, args),
      );
      build.onLoad({ filter: /./, namespace: GRAPH_NAMESPACE }, (args) => ({
        loader: "js",
        contents: sources[Number.parseInt(args.path, 10)] as string,
      }));
      build.onLoad({ filter: /./, namespace: NAMESPACE }, (args) => ({
        loader: "js",
        contents: stubSource(plans[Number.parseInt(args.path, 10)] as (typeof plans)[number]),
      }));
    },
  });
}
