import { warn } from "../core/bypass.ts";
import { toFile } from "../core/project.ts";
import { type Scope, tree } from "../core/scope.ts";
import { once } from "../core/shared.ts";
import { interception, projectRoot } from "../core/state.ts";
import { importLog } from "../interception/loading.ts";
import { tools } from "../interception/shared.ts";
import { isolateJasmine } from "./jasmine.ts";
import { ANY_TEST_FILE } from "./test-files.ts";

/** These say that the user knows how long a mock lasts. */
const DELIBERATE = /^(MockerState\.(reset|save)State|Mocker\.load|INTERNAL_MOCKER_\w+)$/;

function warnIfShared(scope: Scope, call: string): void {
  if (scope.parent) return;
  const { otherRunner: name } = tools;
  if (!name || !importLog().started) return;
  if (call === "MockerState.resetState") once("otherRunner", () => {});
  if (DELIBERATE.test(call)) return;
  const remedy =
    name === "Jasmine"
      ? "Call it inside a describe, and run without --parallel."
      : call === "modules.override"
        ? "Let the tests take turns, and call MockerState.resetState() before each."
        : "Put each test's body in MockerState.scope(): test(name, (t) => MockerState.scope(async () => { … })).";
  once("otherRunner", () =>
    warn(
      `Under ${name}, what ${call} sets here doesn't end with the test, and reaches all later ones. ${remedy}`,
    ),
  );
}

/** Under a runner that has no adapter, says that mocks outlive their tests. */
export function watchOtherRunners(): void {
  once("sharedMocks", () => tree.changeListeners.push(warnIfShared));
  if (tools.otherRunner === "Jasmine") once("jasmine", isolateJasmine);
}

/** The test file that this process or thread runs. Empty if it runs none, or many. */
export function ownTestFile(): string {
  const entry = interception.host?.mainFile() ?? "";
  if (!entry.includes("node_modules")) return entry;
  if (tools.otherRunner !== "AVA") return "";
  // AVA takes a file whose name begins with an underscore for a helper.
  const isTest = (file: string): boolean =>
    file.startsWith(projectRoot) &&
    !/node_modules|[\\/]_[^\\/]*$/.test(file) &&
    ANY_TEST_FILE.test(file.slice(projectRoot.length));
  return [...importLog().seen].map(toFile).find(isTest) ?? "";
}
