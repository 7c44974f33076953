import type * as Vitest from "vitest";
import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { type Global, userGlobal } from "../../core/realm.ts";
import { type Scope, tree } from "../../core/scope.ts";
import { realm } from "../../core/state.ts";
import { wrapDom } from "../../interception/dom.ts";
import { wrapConsole } from "../../interception/output.ts";
import { wrapAt } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import { putInCharge } from "../../interception/tools.ts";
import { lookAhead } from "../../modules/naming/look-ahead.ts";
import { graph } from "../../modules/shared.ts";
import { gone } from "../gone.ts";
import { openRealm } from "../realms/realm.ts";
import { ANY_TEST_FILE, findTestFiles } from "../test-files.ts";
import { type Alias, type ModuleRunner, ruleModules } from "./modules.ts";
import { isolateFile } from "./scopes.ts";
import { useVitestMaps } from "./source-maps.ts";

let present: { path: string; scope?: Scope } | undefined;
let hasReadAll = false;

/** A setup file may have brought a DOM. */
function onModule(file: string): void {
  if (file === present?.path) unmocked(wrapDom);
}

/** Called for each test file, before it loads, with the `vitest` and the global object that the file will get. */
export function enterVitestFile(vitest: typeof Vitest, global: Global, turnOn: () => void): void {
  const state = Reflect.get(global, "__vitest_worker__") as Vitest.WorkerGlobalState | undefined;
  const runner: ModuleRunner | undefined = Reflect.get(global, "__vitest_mocker__")?.moduleRunner;
  if (!state?.config) throw gone("Vitest", "__vitest_worker__");
  const { root, isolate, setupFiles, experimental } = state.config;
  const path = lazy.path.normalize(vitest.expect.getState().testPath ?? "");
  // Both the plugin and the setupFiles line may be there.
  if (present?.path === path && present.scope === tree.ambient && !tree.ambient.ended) return;
  if (!runner?.evaluator && experimental?.viteModuleRunner !== false) throw gone("Vitest", "module runner");
  const hasRealm = global !== globalThis;
  putInCharge("vitest");
  tools.hasRealms = hasRealm;
  turnOn();
  // Vitest loads again in each realm, and saves the clocks that it finds there.
  if (hasRealm) tools.runnerCameFirst = false;
  const aliases = (vitest.inject("internal-mocker:aliases" as never) as Alias[] | undefined) ?? [];
  const loader = runner?.evaluator && ruleModules(runner, root, aliases, onModule);
  // With one worker, a vm pool runs all files in one realm.
  const isNewRealm = hasRealm && global !== realm.global;
  if (isNewRealm && loader) openRealm(global, loader);
  else graph.loader = loader;
  wrapConsole(userGlobal().console);
  // Vitest may have put a function of its own there again, which throws.
  wrapAt(process, "exit", ["node:process", "exit"]);
  unmocked(wrapDom);
  useVitestMaps();
  const others =
    isolate === false && !hasRealm && !hasReadAll ? unmocked(() => findTestFiles(ANY_TEST_FILE)) : [];
  const inRealm = isNewRealm ? state.ctx.files.map(({ filepath }) => lazy.path.normalize(filepath)) : [];
  hasReadAll = true;
  lookAhead(
    [path, ...others, ...inRealm],
    setupFiles.filter((file) => !file.includes("node_modules")),
  );
  isolateFile(vitest, path);
  present = { path, scope: tree.ambient };
}
