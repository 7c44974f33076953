import { lazy, requireCache } from "../../core/builtins.ts";
import { ownPart } from "../../core/bypass.ts";
import { mayRead, PRELOAD } from "../../core/deno.ts";
import { MockerError } from "../../core/error.ts";
import { toFile } from "../../core/project.ts";
import { contextScope } from "../../core/scope.ts";
import { sharedPart } from "../../core/shared.ts";
import { captureStack, fileOf } from "../../core/stack.ts";
import { projectRoot } from "../../core/state.ts";
import { importLog } from "../../interception/loading.ts";
import { isMethod, notDeclared } from "../../interception/lookup.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { isBuiltin, label } from "../../interception/registry.ts";
import type { Target } from "../../interception/wrapper.ts";

interface Reach {
  /** The exports that the import map's stubs cover, by module. Unset without an import map. */
  covers: Record<string, readonly string[]> | undefined;
  /** Checks that wait until it is known whether this is a preload. */
  deferred: (() => void)[];
}

declare module "../../core/shared.ts" {
  interface Shared {
    denoReach: Reach;
  }
}

const reach: Reach = sharedPart("denoReach", () => ({ covers: undefined, deferred: [] }));

function isInMain(): boolean {
  const names = [Deno.mainModule, toFile(Deno.mainModule)];
  return captureStack(isInMain, Infinity).some((site) => names.includes(fileOf(site)));
}

let mainModule: string | undefined;

/** Only hooks from a preload see the main module's static imports. A dynamic one has its caller on the stack. */
export function isLinkingMain(parent: string | undefined): boolean {
  // Each reading asks the runtime anew, and this runs for every import.
  mainModule ??= Deno.mainModule;
  if (parent !== mainModule) return false;
  // A CommonJS main module has no static imports to miss.
  return !isInMain() || toFile(parent) in requireCache();
}

/** Called once the map's own mocks are loaded. They come before any user code, so they need no check. */
export function useImportMap(covers: Record<string, readonly string[]>): void {
  reach.covers = covers;
  reach.deferred = [];
}

function isDependency(place: unknown): boolean {
  if (typeof place !== "string") return false;
  return (
    place.includes("node_modules") ||
    (mayRead() && lazy.fs.existsSync(lazy.path.join(projectRoot, "node_modules", place)))
  );
}

function checkWithoutHooks(module: string, name: string, from: readonly unknown[], isWrapped: boolean): void {
  const target = label({ module, name });
  if (!reach.covers) {
    const reason = `${target} can't be mocked: internal-mocker/register ran after Deno had linked the imports.`;
    throw new MockerError("INTERCEPTION_OFF", target, reason, `Run it first: deno test ${PRELOAD}`);
  }
  if (module === GLOBAL) {
    if (isWrapped || isMethod(name)) return;
    throw notDeclared(module, name, "any module may have saved the real function by now");
  }
  if (!name.includes(".") && name !== "trace" && !(isWrapped && reach.covers[module]?.includes(name))) {
    if (!isBuiltin(module)) {
      const reason = `${target} can't be mocked: Deno linked the imports before any of our code ran, and the import map has no stub for it.`;
      const remedy = `Add --allow-read ${PRELOAD} to the command, or have "internal-mocker generate" write a stub.`;
      throw new MockerError("NOT_DECLARED", target, reason, remedy);
    }
    throw notDeclared(
      module,
      name,
      'the import map has no stub for it ("internal-mocker generate" writes one)',
    );
  }
  if (from.some(isDependency)) {
    const reason = `An import map doesn't reach the named imports of a dependency, so ${target} could be missed.`;
    throw new MockerError("INTERCEPTION_OFF", target, reason, `Add ${PRELOAD} to the command.`);
  }
}

/** Runs the waiting checks. The main module is running: if the hooks didn't see it load, they came too late. */
export function settleReach(): void {
  for (const check of reach.deferred.splice(0)) if (!importLog().started) check();
}

/** Throws if the loader hooks came too late, and the import map doesn't make up for that. */
export function checkReach(module: string, name: string, from: readonly unknown[], isWrapped: boolean): void {
  // A worker has no main module, and no preload to compare with.
  if (importLog().started || !Deno.mainModule) return;
  reach.deferred.push(() => checkWithoutHooks(module, name, from, isWrapped));
  if (contextScope().parent !== undefined || isInMain()) settleReach();
}

export function missHint(): string | undefined {
  return importLog().started ? undefined : `If a dependency makes the call, add ${PRELOAD} to the command.`;
}

interface UnmappedImports {
  warnOfRealImports(target: Pick<Target, "module" | "name">): void;
  refuseRealWriters(): void;
}

let unmapped: UnmappedImports | undefined;

/** Present where only the import map served the main module's imports, and we may read that module. */
export function unmappedImports(): UnmappedImports | undefined {
  if (unmapped) return unmapped;
  if (importLog().started || !reach.covers || !Deno.mainModule?.startsWith("file:")) return undefined;
  if (mayRead(toFile(Deno.mainModule))) unmapped = ownPart("runtimes/deno/unmapped-imports");
  return unmapped;
}
