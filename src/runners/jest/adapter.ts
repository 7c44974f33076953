import type { SourceMap } from "node:module";
import { nodeModule } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { readSource } from "../../core/real-files.ts";
import { type Scope, tree } from "../../core/scope.ts";
import { sourceMaps } from "../../core/state.ts";
import { wrapDom } from "../../interception/dom.ts";
import { importLog } from "../../interception/loading.ts";
import { wrapConsole } from "../../interception/output.ts";
import { targetNamed, wrapAt } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import { putInCharge } from "../../interception/tools.ts";
import { lookAhead } from "../../modules/naming/look-ahead.ts";
import { gone, hookRunner } from "../gone.ts";
import { endTest, openSuite } from "../lifetime.ts";
import { closeRealm, openRealm } from "../realms/realm.ts";
import { adapted } from "../shared.ts";
import { type Event, followEvents, type State } from "./events.ts";
import { type Runtime, ruleModules } from "./modules.ts";
import { hideOwnFrames } from "./stacks.ts";

const root: Scope = tree.ambient.root();

function useSourceMaps(runtime: Runtime): void {
  const maps = new Map<string, SourceMap | undefined>();
  sourceMaps.find = (file) => {
    const at = maps.has(file) ? undefined : runtime.getSourceMaps().get(file);
    const text = at && readSource(at);
    if (text) maps.set(file, new nodeModule.SourceMap(JSON.parse(text)));
    return maps.get(file);
  };
}

function leaveFile(): void {
  if (tree.ambient !== root) endTest(tree.ambient);
  tree.ambient = root;
  tree.collected = undefined;
}

/** Called before the setup files, which Jest runs anew for each test file. */
function enter(runtime: Runtime): void {
  const { _environment: environment, _testPath: testPath, _config: config } = runtime;
  if (!environment?.global || !testPath) throw gone("Jest", "_environment or _testPath");
  const { global } = environment;
  leaveFile();
  tree.ambient = openSuite(root, testPath);
  const loader = ruleModules(runtime, () => {
    importLog().started = true;
    unmocked(wrapDom);
    // Jest has put a function of its own there by now, which prints an error first.
    wrapAt(global.process, "exit", targetNamed("node:process", "exit"));
  });
  openRealm(global, loader);
  hideOwnFrames(global);
  wrapConsole(global.console);
  useSourceMaps(runtime);
  lookAhead([testPath], [...(config?.setupFiles ?? []), ...(config?.setupFilesAfterEnv ?? [])]);
  const theirs = environment.handleTestEvent?.bind(environment);
  const ours = followEvents(tree.ambient, leaveFile);
  environment.handleTestEvent = (event, state): unknown => {
    if ((event as Event).name === "setup") hideOwnFrames(global);
    ours(event as Event, state as State);
    return theirs?.(event, state);
  };
}

/** Hooks the exports of jest-runtime. Safe to repeat. */
export function adaptJest(exports: unknown): void {
  const prototype = (exports as { default?: { prototype: object } }).default?.prototype;
  if (!prototype) throw gone("Jest", "Runtime class");
  if (adapted.has(prototype)) return;
  adapted.add(prototype);
  putInCharge("jest");
  // Jest saves the clocks that it times tests with from each realm, before we wrap that realm's.
  Object.assign(tools, { runnerCameFirst: true, hasRealms: true });
  // The constructor of Jest's runtime calls this last.
  hookRunner("Jest", prototype, "resetModules", (real, self, args) => {
    Reflect.apply(real, self, args);
    if (adapted.has(self as object)) return;
    adapted.add(self as object);
    enter(self as Runtime);
  });
  hookRunner("Jest", prototype, "teardown", (real, self, args) => {
    leaveFile();
    closeRealm();
    return Reflect.apply(real, self, args);
  });
}
