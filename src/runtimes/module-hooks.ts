import type { ModuleHooks, ResolveFnOutput, ResolveHookContext, ResolveHookSync } from "node:module";
import { nodeModule } from "../core/builtins.ts";
import { bypass, unmocked } from "../core/bypass.ts";
import { spreadNetEarly } from "../interception/default-modules.ts";
import { resolveByRules } from "../interception/graph/resolution.ts";
import { FRESH, isMissing, NO_RULES, PROBE, probed, suppliedAs } from "../interception/graph/rules.ts";
import { graph, noteImporter, noteLoaded, runtimeRules } from "../interception/graph/state.ts";
import { builtinName, getsStub, loading, noteImport } from "../interception/loading.ts";
import { plainUrl } from "../interception/source/files.ts";
import { STUB_URL } from "../interception/stub-source.ts";
import { notePackageImport, tools } from "../interception/tools.ts";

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

/** Some versions of Node give the conditions as a set. */
function isRequire({ conditions }: ResolveHookContext): boolean {
  return (Array.isArray(conditions) ? conditions : [...conditions]).includes("require");
}

function byRules(
  steps: ReturnType<typeof resolveByRules>,
  context: ResolveHookContext,
  next: Parameters<ResolveHookSync>[2],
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

/** Sends imports of built-ins to generated stubs. `require` has a hook of its own. */
export function installModuleHooks(policy: HookPolicy): ModuleHooks {
  return nodeModule.registerHooks({
    resolve(specifier, context, next) {
      const { parentURL = "" } = context;
      const own = policy.ownImport?.(specifier, parentURL);
      if (own) return { url: own, shortCircuit: true };
      if (specifier.startsWith(PROBE)) {
        const [asked, parent] = probed(specifier);
        return next(asked, { ...context, parentURL: parent });
      }
      if (!loading.started && !tools.hasRealms && policy.endsPreloads(parentURL)) loading.started = true;
      if (loading.started && (!parentURL || parentURL.endsWith("/"))) policy.onEntry?.(specifier);
      const module = builtinName(specifier);
      const rules = bypass.depth > 0 ? NO_RULES : runtimeRules();
      const isRuled =
        rules !== NO_RULES && (isMissing(rules, specifier) || suppliedAs(rules, specifier) !== undefined);
      if (module === undefined || isRuled) {
        if (bypass.depth === 0) notePackageImport(specifier, parentURL);
        if (bypass.depth === 0 && !tools.hasRealms && parentURL.startsWith("file:"))
          graph.checkImport?.(specifier, parentURL);
        const isPlain =
          (rules === NO_RULES && !specifier.startsWith(FRESH) && !parentURL.includes("?")) ||
          isRequire(context);
        const resolved = isPlain
          ? next(specifier, context)
          : byRules(resolveByRules(rules, specifier, context.parentURL, noteImporter), context, next);
        if (bypass.depth === 0) noteLoaded(specifier, plainUrl(resolved.url));
        const url =
          isRequire(context) || parentURL.startsWith(STUB_URL)
            ? undefined
            : policy.standIn?.(specifier, resolved.url);
        return url ? { url, format: "module", shortCircuit: true } : resolved;
      }
      if (parentURL.startsWith(STUB_URL)) return { url: module, format: "builtin", shortCircuit: true };
      noteImport(module, parentURL);
      const resolved = next(specifier, context);
      if (isRequire(context)) {
        // It has gone round our hook on `require`, and so gets the real module.
        if (!loading.isRequiring && getsStub(module, parentURL)) unmocked(() => spreadNetEarly([module]));
        return resolved;
      }
      // Another hook may have a module of its own for it, which then imports the built-in in its turn.
      const isPlain = builtinName(resolved.url) === module && !context.importAttributes?.type;
      return (isPlain && policy.stubOf(module, parentURL)) || resolved;
    },
  });
}
