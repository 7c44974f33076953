import { requireCache } from "../../../core/builtins.ts";
import { unmocked, warn } from "../../../core/bypass.ts";
import { packageOf } from "../../../core/packages.ts";
import { shortFile } from "../../../core/project.ts";
import { urlOf } from "../../../core/real-files.ts";
import type { Scope, Slot } from "../../../core/scope.ts";
import { once } from "../../../core/shared.ts";
import { requiredBelow } from "../../../interception/earlier-files.ts";
import { importLog } from "../../../interception/loading.ts";
import { loading, tools } from "../../../interception/shared.ts";
import { isLoaderFile, isRunnerFile } from "../../../interception/tools.ts";
import { beforeEnd } from "./process-end.ts";

/** How many names had been imported at the last look. */
let imports = 0;

/** The native addons that the code under test has loaded. */
function usersAddons(): string[] {
  const files = Object.keys(requireCache());
  const addons = files.filter((file) => file.endsWith(".node") && !loading.earlier.includes(file));
  if (addons.length === 0) return [];
  // In a realm the runner loads an addon for the user, and only the user's imports are noted.
  if (tools.hasRealms)
    return addons.filter((file) =>
      [file, urlOf(file), packageOf(file) ?? ""].some((name) => importLog().seen.has(name)),
    );
  const forTools = requiredBelow(files.filter((file) => isLoaderFile(file) || isRunnerFile(file)));
  return addons.filter((file) => !forTools.has(file) && !tools.loaderPackages.has(packageOf(file) ?? ""));
}

function warnOfAddons(): void {
  if (imports === importLog().seen.size) return;
  imports = importLog().seen.size;
  for (const name of unmocked(usersAddons).map((file) => packageOf(file) ?? shortFile(file)))
    once(`addon ${name}`, () =>
      warn(
        `${name} is a native addon. If it works on files itself, it reads and changes the real disk under files.overlay(). Give it a temporary folder, or mock it.`,
      ),
    );
}

const HAS_OVERLAY: Slot<true> = { key: "addonCheck", copy: () => true, dispose: warnOfAddons };

/** Names the addons that are out of an overlay's reach: now, and when it ends, since many load at their first use. */
export function checkAddons(scope: Scope): void {
  warnOfAddons();
  const test = scope.test();
  if (test) test.set(HAS_OVERLAY, true);
  else once("addonsAtEnd", () => beforeEnd(warnOfAddons));
}
