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
    // An array pattern would take twice as long to compile, and so would a function without the brackets.
    `${STORE}.bindStub(${JSON.stringify(plan)}, ${plan.isWhole ? "undefined" : "real"}, (function (values) {`,
    `  ({ ${pattern} } = values);`,
    "}));",
    "",
  ].join("\n");
}

export interface ExportStubPlan {
  /** How the rules name the module. */
  key: string;
  /** What to import to get the real one. */
  real: string;
  /** The exports that it has bindings of its own for. */
  names: readonly string[];
  /** Those of them that begin as hoisted functions, since inside a cycle they may be called before the stub has run. */
  hoisted: readonly string[];
  /** The classes whose wrappers its importers keep. */
  held: readonly string[];
  /** Present where its one importer saves exports as it loads. */
  saver?: { file: string; names: readonly string[] };
}

/** The source of a package's or a file's stub. Its other exports pass through as live bindings. */
export function exportStubSource({ key, real, names, hoisted, held, saver }: ExportStubPlan): string {
  const text = JSON.stringify;
  const locals = names.map((_, index) => `e${index}`);
  return [
    `import * as real from ${text(real)};`,
    `export * from ${text(real)};`,
    ...names.flatMap((name, index) => [
      hoisted.includes(name)
        ? `function e${index}(...args) { return ${STORE}.callExport(${text(key)}, real, ${text(name)}, this, args, new.target); }`
        : `let e${index};`,
      `export { e${index} as ${text(name)} };`,
    ]),
    `${STORE}.bindExports(${text(key)}, real, ${text(names)}, ${text(held)}, (values) => {`,
    `  [${locals.join(", ")}] = values;`,
    saver ? `}, ${text(saver)});` : "});",
    "",
  ].join("\n");
}

/** The source of a module that a test supplies. */
export function suppliedSource(id: number, keys: readonly string[]): string {
  const names = keys.filter((key) => key !== "default");
  return [
    `const given = ${STORE}.supplied[${id}].deref();`,
    `export default "default" in given ? given.default : given;`,
    ...names.map(
      (name, index) =>
        `const e${index} = given[${JSON.stringify(name)}]; export { e${index} as ${JSON.stringify(name)} };`,
    ),
    "",
  ].join("\n");
}
