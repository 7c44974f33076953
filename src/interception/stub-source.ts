import { SHARED_KEY } from "../core/shared.ts";

export interface StubPlan {
  /** The built-in that the stub stands in for. */
  module: string;
  /** The exports that it takes from the wrappers. All others pass through. */
  names: readonly string[];
  /** Set where the stub has the built-in's own URL, and so can't import it. `names` then has all its exports. */
  isWhole?: boolean;
  /** It is evaluated in a test's realm, and goes with that. */
  isInRealm?: boolean;
  /** The one file that imports this stub, where each importer gets its own. */
  importer?: string;
}

export const STORE: string = `globalThis[Symbol.for(${JSON.stringify(SHARED_KEY)})]`;

/** Begins the URL of every module that the loader hooks make. */
export const STUB_URL = "data:text/javascript;internal-mocker,";

/** A module as a URL, so that no load hook is needed: with one in place, Deno can't `require` JSON. */
export function toStubUrl(source: string): string {
  return STUB_URL + encodeURIComponent(source);
}

/** The name of a stub's file. `node --test` would run a file that is named node-test.js. */
export const stubName = (module: string): string =>
  module === "node:test" ? "node-runner" : module.replace(/\W/g, "-");

/** The source of a stub module. Every name goes in as a string literal, so it stays text. */
export function stubSource(plan: StubPlan): string {
  const module = JSON.stringify(plan.module);
  let [locals, list, pattern] = ["e0", 'e0 as "default"', "0: e0"];
  for (let index = 1; index <= plan.names.length; index++) {
    const local = `e${index}`;
    locals += `, ${local}`;
    list += `, ${local} as ${JSON.stringify(plan.names[index - 1])}`;
    pattern += `, ${index}: ${local}`;
  }
  return [
    ...(plan.isWhole ? [] : [`import * as real from ${module};`, `export * from ${module};`]),
    `var ${locals};`,
    `export { ${list} };`,
    // An object pattern and a function in brackets each compile in half the time of their plainer forms.
    `${STORE}.bindStub(${JSON.stringify(plan)}, ${plan.isWhole ? "undefined" : "real"}, (function (values) {`,
    `  ({ ${pattern} } = values);`,
    "}));",
    "",
  ].join("\n");
}
