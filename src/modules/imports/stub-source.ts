import { STORE } from "../../interception/stub-source.ts";

export interface ExportStubPlan {
  /** How the rules name the module. */
  key: string;
  /** What to import to get the real one. */
  real: string;
  /** The exports that it has bindings of its own for. */
  names: readonly string[];
  /** Those of them that begin as hoisted functions, since inside a cycle they may be called before the stub has run. */
  hoisted: readonly string[];
  /** The exports that its importers hold. They always get the wrapper of such a class. */
  held: readonly string[];
  /** Present where its one importer saves exports as it loads. */
  saver?: { file: string; names: readonly string[] };
}

/** The source of a package's or a file's stub. Its other exports pass through as live bindings. */
export function exportStubSource({ key, real, names, hoisted, held, saver }: ExportStubPlan): string {
  const text = JSON.stringify;
  const isHoisted = new Set(hoisted);
  const locals = names.map((_, index) => `e${index}`);
  return [
    `import * as real from ${text(real)};`,
    `export * from ${text(real)};`,
    ...names.flatMap((name, index) => [
      isHoisted.has(name)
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
    `const given = ${STORE}.modules.supplied[${id}].deref();`,
    `export default "default" in given ? given.default : given;`,
    ...names.map(
      (name, index) =>
        `const e${index} = given[${JSON.stringify(name)}]; export { e${index} as ${JSON.stringify(name)} };`,
    ),
    "",
  ].join("\n");
}
