import { nodeModule } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { packageOf } from "../../core/packages.ts";
import { realPath, urlOf } from "../../core/real-files.ts";
import { once } from "../../core/shared.ts";
import { interception } from "../../core/state.ts";
import { hookAt } from "../../interception/registry.ts";
import { loading, tools } from "../../interception/shared.ts";
import { definitionFor } from "../imports/definitions.ts";
import { graph } from "../shared.ts";
import { exportsOf } from "../source/export-list.ts";
import type { Declared } from "../state.ts";
import { withOwnCalls } from "./rewriting.ts";
import "./wrapper.ts";

/** The source that a loader is to run for a file. */
export function rewritten(source: string, file: string): string {
  const ownCalls = graph.ownCalls[urlOf(file)];
  return ownCalls ? unmocked(() => withOwnCalls(source, file, ownCalls)) : source;
}

/** Undocumented, and yet the only place where CommonJS passes as text, after any compiler. */
function rewriteRequired(): void {
  hookAt(nodeModule.Module.prototype, "_compile", (real, self, args) =>
    Reflect.apply(
      real,
      self,
      tools.hasRealms ? args : args.with(0, rewritten(String(args[0]), String(args[1]))),
    ),
  );
}

/** Has the file that defines an export load with a wrapper for its own calls. `entries` are the files of its module. */
export function prepareOwnCalls(declared: Declared, name: string, entries: readonly string[]): void {
  for (const entry of entries) {
    const { file, path } = definitionFor(entry, { specifier: entry, path: name.split(".") }, true);
    const local =
      file && path.length === 1 ? exportsOf(file).exports.get(path[0] as string)?.variable?.name : undefined;
    if (!file) continue;
    // Its module has no variable for it, so each call goes through the export's wrapper anyway.
    if (local === undefined) {
      if (exportsOf(file).exports.has(path[0] ?? "")) declared.withOwnCalls.add(name);
      continue;
    }
    const real = realPath(file);
    const others = (graph.ownCalls[urlOf(real)] ?? []).filter((each) => each.local !== local);
    graph.ownCalls[urlOf(real)] = [...others, { key: declared.key, name, local }];
    graph.rewrite = rewritten;
    loading.thread?.send();
    // A runner that loads modules itself asks `rewrite`, and leaves only packages to the runtime.
    if (tools.hasRealms) continue;
    once("rewriteRequired", rewriteRequired);
    if (exportsOf(file).format === "module" && (!graph.loader || packageOf(real)))
      interception.host?.rewriteModule?.(real, (source) => rewritten(source, real));
  }
}
