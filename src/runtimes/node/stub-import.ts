import type { ImportAttributes, LoadFnOutput, LoadHookContext, ResolveFnOutput } from "node:module";
import { nodeModule } from "../../core/builtins.ts";
import { builtin } from "../../core/state.ts";
import { stubSource, toStubUrl } from "../../interception/stub-source.ts";

/**
 * On Node a stub has the built-in's own URL, so that `import.meta.resolve` says what it does without us. Node
 * caches a module by its URL and its type, so this type keeps it apart from the real one.
 */
const TYPE = "internal-mocker";

export function resolvedToStub(
  url: string,
  importAttributes: ImportAttributes = { type: TYPE },
): ResolveFnOutput {
  return { url, format: "module", importAttributes, shortCircuit: true };
}

/** Node 22 drops the type where `require` loads the importer, and then only the format tells. */
export function isStubImport(url: string, { importAttributes, format }: LoadHookContext): boolean {
  return importAttributes?.type === TYPE || (format === "module" && nodeModule.isBuiltin(url));
}

/** `withReal` loads the real namespace too: the `require` of a file that a loader compiled looks for it. */
export function loadedStub(module: string, withReal: boolean): LoadFnOutput {
  const names = Object.keys(builtin<object>(module)).filter((name) => name !== "default");
  const real = withReal ? `import ${JSON.stringify(toStubUrl(`import ${JSON.stringify(module)};`))};\n` : "";
  return {
    format: "module",
    source: real + stubSource({ module, names, isWhole: true }),
    shortCircuit: true,
  };
}
