import type { ModuleHooks, ResolveFnOutput, ResolveHookContext, ResolveHookSync } from "node:module";
import { lazy, nodeModule } from "../core/builtins.ts";
import { bypass, unmocked } from "../core/bypass.ts";
import { toFile } from "../core/project.ts";
import { look } from "../interception/graph/packages.ts";
import { resolveByRules } from "../interception/graph/resolution.ts";
import { definedSource, FRESH, isMissing, NO_RULES } from "../interception/graph/rules.ts";
import { graph, presentRules } from "../interception/graph/state.ts";
import { builtinName, loading, noteImport } from "../interception/loading.ts";
import { STUB_URL, stubSource, toStubUrl } from "../interception/stub-source.ts";

/** How a runtime with `module.registerHooks` uses them. */
export interface HookPolicy {
  /** The exports that a built-in's stub takes over; undefined if its imports need no stub. */
  stubNames(module: string): readonly string[] | undefined;
  /** Whether an import made by this module shows that the preloads are over. */
  endsPreloads(parent: string | undefined): boolean;
  /** Told of each module that no other imported. */
  onEntry?(specifier: string): void;
}

function readSource(url: string): string | undefined {
  return unmocked(() => look(() => lazy.fs.readFileSync(toFile(url), "utf8")));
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

/** Sends imports of built-ins to generated stubs. `require` needs none: it gets the module object. */
export function installModuleHooks(policy: HookPolicy): ModuleHooks {
  const urls = new Map<string, string>();
  const stubUrl = (module: string, names: readonly string[]): string => {
    // The count gives later importers a new stub once more of the module has been declared.
    const key = `${module} ${names.length}`;
    if (!urls.has(key)) urls.set(key, toStubUrl(stubSource({ module, names })));
    return urls.get(key) as string;
  };
  return nodeModule.registerHooks({
    resolve(specifier, context, next) {
      const { parentURL } = context;
      if (!loading.started && policy.endsPreloads(parentURL)) loading.started = true;
      if (loading.started && (!parentURL || parentURL.endsWith("/"))) policy.onEntry?.(specifier);
      const module = builtinName(specifier);
      const isRequire = (): boolean => [...context.conditions].includes("require");
      const rules = bypass.depth > 0 ? NO_RULES : presentRules();
      const isRuled =
        rules !== NO_RULES && (isMissing(rules, specifier) || definedSource(rules, specifier) !== undefined);
      if (module === undefined || isRuled) {
        const isPlain =
          (rules === NO_RULES && !specifier.startsWith(FRESH) && !parentURL?.includes("?")) || isRequire();
        const resolved = isPlain
          ? next(specifier, context)
          : byRules(resolveByRules(rules, specifier, parentURL, readSource), context, next);
        if (bypass.depth === 0) graph.seen.add(specifier).add(resolved.url);
        return resolved;
      }
      if (parentURL?.startsWith(STUB_URL)) return { url: module, format: "builtin", shortCircuit: true };
      noteImport(module, parentURL ?? "");
      const names = isRequire() ? undefined : policy.stubNames(module);
      if (!names) return next(specifier, context);
      return { url: stubUrl(module, names), format: "module", shortCircuit: true };
    },
  });
}
