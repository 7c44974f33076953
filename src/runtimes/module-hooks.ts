import type { ModuleHooks, ResolveFnOutput, ResolveHookContext, ResolveHookSync } from "node:module";
import { nodeModule } from "../core/builtins.ts";
import { unmocked } from "../core/bypass.ts";
import { fileUrl } from "../core/real-files.ts";
import { bypass } from "../core/state.ts";
import { spreadNetEarly } from "../interception/default-modules.ts";
import { builtinName, getsStub, importLog, noteImport } from "../interception/loading.ts";
import { loading, tools } from "../interception/shared.ts";
import { STUB_URL } from "../interception/stub-source.ts";
import { isProjectFile, notePackageImport } from "../interception/tools.ts";
import { resolveByRules } from "../modules/imports/resolution.ts";
import { FRESH, NO_RULES, PROBE, probed, rulingFor } from "../modules/imports/rules.ts";
import { graph } from "../modules/shared.ts";
import { noteImporter, noteLoaded, runtimeRules } from "../modules/state.ts";

/** How a runtime with `module.registerHooks` uses them. */
export interface HookPolicy {
  /** Where an import of a built-in goes; undefined if it goes to the real module. */
  stubOf(module: string, importer: string): ResolveFnOutput | undefined;
  /** Whether an import made by this module shows that the preloads are over. */
  endsPreloads(parent: string): boolean;
  /** Where an import leads that one of the adapter's own modules makes. No rule and no other hook applies to it. */
  ownImport?(specifier: string, importer: string): string | undefined;
  /** The URL of a module that is to stand in front of a package's. */
  standIn?(specifier: string, url: string): string | undefined;
  /** Told of each module that no other imported. */
  onEntry?(specifier: string): void;
}

type Next = Parameters<ResolveHookSync>[2];

/** Some versions of Node give the conditions as a set. */
function isRequire({ conditions }: ResolveHookContext): boolean {
  return (Array.isArray(conditions) ? conditions : [...conditions]).includes("require");
}

function byRules(
  steps: ReturnType<typeof resolveByRules>,
  context: ResolveHookContext,
  next: Next,
): ResolveFnOutput {
  for (let step = steps.next(); ; ) {
    if (step.done) return step.value;
    let resolved: ResolveFnOutput;
    try {
      resolved = next(step.value[0], { ...context, parentURL: step.value[1] });
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(resolved);
  }
}

/** Takes note of where an import of a package or a file has led, and gives what the importer is to get. */
function finish(
  policy: HookPolicy,
  specifier: string,
  context: ResolveHookContext,
  resolved: ResolveFnOutput,
): ResolveFnOutput {
  if (bypass.depth === 0) noteLoaded(specifier, fileUrl(resolved.url));
  const url = policy.standIn?.(specifier, resolved.url);
  return url && !isRequire(context) && !context.parentURL?.startsWith(STUB_URL)
    ? { url, format: "module", shortCircuit: true }
    : resolved;
}

function resolveBuiltin(
  policy: HookPolicy,
  module: string,
  specifier: string,
  context: ResolveHookContext,
  next: Next,
): ResolveFnOutput {
  const { parentURL = "" } = context;
  noteImport(module, parentURL);
  const resolved = next(specifier, context);
  if (isRequire(context)) {
    // This `require` hasn't passed our hook, and so gets the real module.
    if (!loading.isRequiring && getsStub(module, parentURL)) unmocked(() => spreadNetEarly([module]));
    return resolved;
  }
  // Another hook may have a module of its own for it, which then imports the built-in in its turn.
  const isSame = resolved.url === module || builtinName(resolved.url) === module;
  return (isSame && !context.importAttributes?.type && policy.stubOf(module, parentURL)) || resolved;
}

function resolveAny(
  policy: HookPolicy,
  specifier: string,
  context: ResolveHookContext,
  next: Next,
): ResolveFnOutput {
  const { parentURL = "" } = context;
  const own = policy.ownImport?.(specifier, parentURL);
  if (own) return { url: own, shortCircuit: true };
  if (specifier.startsWith(PROBE)) {
    const [asked, parent] = probed(specifier);
    return next(asked, { ...context, parentURL: parent });
  }
  if (importLog().started && (!parentURL || parentURL.endsWith("/"))) policy.onEntry?.(specifier);
  const module = builtinName(specifier);
  const rules = bypass.depth > 0 ? NO_RULES : runtimeRules();
  const ruling = module !== undefined && rules !== NO_RULES ? rulingFor(rules, specifier) : undefined;
  if (module !== undefined && !ruling?.isMissing && !ruling?.supplied)
    return parentURL.startsWith(STUB_URL)
      ? { url: module, format: "builtin", shortCircuit: true }
      : resolveBuiltin(policy, module, specifier, context, next);
  if (bypass.depth === 0) notePackageImport(specifier, parentURL);
  if (bypass.depth === 0 && !tools.hasRealms && parentURL.startsWith("file:"))
    graph.checkImport?.(specifier, parentURL);
  const isPlain =
    (rules === NO_RULES && !specifier.startsWith(FRESH) && !parentURL.includes("?")) || isRequire(context);
  const resolved = isPlain
    ? next(specifier, context)
    : byRules(resolveByRules(rules, specifier, context.parentURL, noteImporter), context, next);
  // A package's `imports`, an import map or another hook may have a name of its own for a built-in.
  const isAlias = resolved.url.startsWith("node:") && !parentURL.startsWith(STUB_URL);
  const meant = isAlias ? builtinName(resolved.url) : undefined;
  return meant
    ? resolveBuiltin(policy, meant, specifier, context, () => resolved)
    : finish(policy, specifier, context, resolved);
}

/** Sends imports of built-ins to generated stubs. `require` has a hook of its own. */
export function installModuleHooks(policy: HookPolicy): ModuleHooks {
  return nodeModule.registerHooks({
    resolve(specifier, context, next) {
      const { parentURL = "" } = context;
      if (!importLog().started && !tools.hasRealms && policy.endsPreloads(parentURL))
        importLog().started = true;
      // Most imports are a project file's, with no rule in force, and need few of the checks.
      if (isProjectFile(parentURL) && !graph.checkImport && runtimeRules() === NO_RULES) {
        if (specifier[0] === ".") return finish(policy, specifier, context, next(specifier, context));
        const module = builtinName(specifier);
        if (module) return resolveBuiltin(policy, module, specifier, context, next);
      }
      return resolveAny(policy, specifier, context, next);
    },
  });
}
