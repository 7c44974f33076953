import { nodeModule } from "../../core/builtins.ts";
import { dependency } from "../../core/bypass.ts";
import { MockerError } from "../../core/error.ts";
import { toFile } from "../../core/project.ts";
import { urlOf } from "../../core/real-files.ts";
import { ownFolder } from "../../core/stack.ts";

let next: ((specifier: string, parentURL: string) => string) | undefined;

/**
 * Inside a package, `import.meta.resolve` knows nothing of the project's import map. A hook's `next` does, and
 * goes on working after its hook has returned, which is undocumented.
 */
function borrowResolver(): NonNullable<typeof next> {
  const hooks = nodeModule.registerHooks({
    resolve(specifier, context, resolve) {
      if (specifier === "node:module")
        next = (asked, parentURL) => resolve(asked, { ...context, parentURL }).url;
      return resolve(specifier, context);
    },
  });
  try {
    dependency(`${toFile(ownFolder)}runtimes/deno/one-import.mjs`);
  } finally {
    hooks.deregister();
  }
  if (next) return next;
  const reason = "This version of Deno doesn't tell where an import map leads.";
  throw new MockerError("UNSUPPORTED", "import map", reason, "Name the file by its path.");
}

/** Where an import by this file leads. */
export function resolveImport(specifier: string, importer: string): string | undefined {
  const parent = urlOf(importer);
  const url = (next ?? borrowResolver())(specifier, parent);
  // Deno takes an unknown name for a path.
  return url === new URL(specifier, parent).href ? undefined : url;
}
