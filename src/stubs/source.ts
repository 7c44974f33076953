import { SHARED_KEY } from "../core/shared.ts";

export interface StubPlan {
  /** The built-in that the stub stands in for. */
  module: string;
  /** The exports that it takes from the wrappers. All others pass through. */
  names: readonly string[];
  /** The one file that imports this stub, where each importer gets its own. */
  importer?: string;
}

/** Begins the URL of every module that the loader hooks make. */
export const STUB_URL = "data:text/javascript;internal-mocker,";

/** A module as a URL, so that no load hook is needed: with one in place, Deno can't `require` JSON. */
export function toStubUrl(source: string): string {
  return STUB_URL + encodeURIComponent(source);
}

/** The source of a stub module. Every name goes in as a string literal, so it stays text. */
export function stubSource(plan: StubPlan): string {
  const exported = ["default", ...plan.names];
  const locals = exported.map((_, index) => `e${index}`);
  const list = exported.map((name, index) => `e${index} as ${JSON.stringify(name)}`);
  return [
    `import * as real from ${JSON.stringify(plan.module)};`,
    `export * from ${JSON.stringify(plan.module)};`,
    `let ${locals.join(", ")};`,
    `export { ${list.join(", ")} };`,
    `globalThis[Symbol.for(${JSON.stringify(SHARED_KEY)})].bindStub(${JSON.stringify(plan)}, real, (values) => {`,
    `  [${locals.join(", ")}] = values;`,
    "});",
    "",
  ].join("\n");
}
