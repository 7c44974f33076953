// Bundles src/ into a few files with readable names. esbuild's own splitting makes dozens, with hashes for names.
import path from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildOptions, build, type Plugin } from "esbuild";

export const root: string = fileURLToPath(new URL("../..", import.meta.url));
export const dist: string = path.join(root, "dist");

export const OPTIONS = {
  absWorkingDir: root,
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20.19",
  logLevel: "warning",
} as const satisfies BuildOptions;

/** The packages that become part of dist/. Named by a path, they are no longer external. */
const COPIED: Record<string, string> = { "@babel/parser": "./node_modules/@babel/parser/lib/index.js" };

/** A module that other files of dist/ import. */
interface Placed {
  /** The file of dist/ that holds it. */
  part: string;
  /** For each of its exports, the name that the part exports it under. */
  names: [own: string, inPart: string][];
}

const sourceOf = (name: string): string => `src/${name}.ts`;
const fromRoot = (file: string): string => path.relative(root, file).replaceAll(path.sep, "/");

/** What each source file imports and exports. */
async function survey(roots: string[]): Promise<Map<string, { imports: string[]; exports: string[] }>> {
  const options = { ...OPTIONS, outdir: "dist", write: false, metafile: true } as const;
  const { inputs } = (await build({ ...options, entryPoints: roots })).metafile;
  const files = Object.keys(inputs).filter((file) => file.endsWith(".ts"));
  const { outputs } = (await build({ ...options, entryPoints: files, bundle: false })).metafile;
  return new Map(
    Object.values(outputs).map(({ entryPoint = "", exports }) => [
      entryPoint,
      {
        exports,
        imports: inputs[entryPoint].imports.map((each) => each.path).filter((file) => files.includes(file)),
      },
    ]),
  );
}

/** Has an import of a module that lies in another part lead to that part. */
function fromOtherParts(outfile: string, placed: ReadonlyMap<string, Placed>): Plugin {
  const find = (file: string): Placed | undefined => {
    const found = placed.get(file);
    return found?.part === outfile ? undefined : found;
  };
  return {
    name: "parts",
    setup({ onResolve, onLoad }): void {
      onResolve({ filter: /\.js$/ }, () => ({ external: true }));
      onLoad({ filter: /\.ts$/ }, ({ path: file }) => {
        const found = find(fromRoot(file));
        if (!found) return undefined;
        const relative = path.posix.relative(path.posix.dirname(outfile), found.part);
        const list = found.names.map(([own, inPart]) => `${inPart} as ${own}`).join(", ");
        const specifier = JSON.stringify(relative.startsWith(".") ? relative : `./${relative}`);
        return { contents: `export { ${list} } from ${specifier};` };
      });
    },
  };
}

/** Writes each entry to `dist/<name>.js` and each part to `dist/lib/<name>.js`. No module is in two files. */
export async function bundleInParts(
  entries: Record<string, string>,
  parts: Record<string, string[]>,
): Promise<void> {
  const sources = await survey([...new Set([entries, parts].flatMap(Object.values).flat().map(sourceOf))]);
  const owners = new Map<string, string>();
  const claim = (file: string, owner: string): void => {
    const present = owners.get(file);
    if (present === owner || present?.startsWith("dist/lib/")) return;
    if (present) throw new Error(`Both ${present} and ${owner} import ${file}. Add it to one of the parts.`);
    owners.set(file, owner);
    for (const imported of sources.get(file)?.imports ?? []) claim(imported, owner);
  };
  for (const [name, roots] of Object.entries(parts))
    for (const file of roots.map(sourceOf)) claim(file, `dist/lib/${name}.js`);
  const entryFiles = Object.values(entries).map(sourceOf);
  for (const file of entryFiles) claim(file, file);

  const placed = new Map<string, Placed>();
  const taken = new Set<string>();
  const importedFromOutside = [...sources].flatMap(([file, { imports }]) =>
    imports.filter((imported) => owners.get(imported) !== owners.get(file)),
  );
  for (const file of new Set([...entryFiles, ...importedFromOutside])) {
    const part = owners.get(file) as string;
    if (!part.startsWith("dist/lib/")) continue;
    const names = (sources.get(file)?.exports ?? []).map((own): [string, string] => {
      let inPart = own;
      while (taken.has(`${part} ${inPart}`)) inPart += "_";
      taken.add(`${part} ${inPart}`);
      return [own, inPart];
    });
    placed.set(file, { part, names });
  }

  const bundle = (outfile: string, input: BuildOptions): Promise<unknown> =>
    build({ ...OPTIONS, ...input, alias: COPIED, outfile, plugins: [fromOtherParts(outfile, placed)] });
  const bundlePart = (outfile: string): Promise<unknown> => {
    const lines = [...placed]
      .filter(([, { part }]) => part === outfile)
      .map(
        ([file, { names }]) =>
          `export { ${names.map((pair) => pair.join(" as ")).join(", ")} } from "./${file}";`,
      );
    return bundle(outfile, { stdin: { contents: lines.join("\n"), resolveDir: root } });
  };
  await Promise.all([
    ...Object.keys(parts).map((name) => bundlePart(`dist/lib/${name}.js`)),
    ...Object.entries(entries).map(([name, file]) =>
      bundle(`dist/${name}.js`, { entryPoints: [sourceOf(file)] }),
    ),
  ]);
}
