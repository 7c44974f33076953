import type * as Vm from "node:vm";
import { unmocked } from "../../core/bypass.ts";
import { toFile } from "../../core/project.ts";
import { plainUrl, urlOf } from "../../core/real-files.ts";
import { builtin } from "../../core/state.ts";
import { builtinName, importLog } from "../../interception/loading.ts";
import { hasStub, userObject } from "../../interception/module-objects.ts";
import { loading } from "../../interception/shared.ts";
import { stubSource } from "../../interception/stub-source.ts";
import { applyRules } from "../../modules/imports/require.ts";
import { notFound } from "../../modules/imports/rules.ts";
import { stubFor } from "../../modules/imports/stub-plan.ts";
import { noteImporter, presentRules } from "../../modules/state.ts";
import { ownEntry, ownExports } from "./hand-over.ts";

/** One import, as a runner's own linker is asked for it. */
export interface Import {
  specifier: string;
  /** The importer's identifier: a path or a URL. */
  importer: string;
  /** The file that it leads to, if that can be told before the runner loads it. */
  file(): string | undefined;
  /** What the runner would link. */
  load(): Promise<Vm.Module>;
}

const REAL = "internal-mocker:real";

/** Makes the ES modules of a realm follow the rules. The result stands in front of the runner's linker. */
export function vmImports(context: Vm.Context): (request: Import) => Promise<Vm.Module> {
  const vm = builtin<typeof Vm>("node:vm");
  /** By what each stands in for, and then by its source. */
  const made = new Map<unknown, Map<string, Vm.Module>>();
  /** What each stub imports, by the stub's identifier. */
  const reals = new Map<string, Vm.Module | undefined>();

  const cached = (owner: unknown, key: string, make: () => Vm.Module): Vm.Module => {
    const known = made.get(owner) ?? new Map<string, Vm.Module>();
    made.set(owner, known);
    if (!known.has(key)) known.set(key, make());
    return known.get(key) as Vm.Module;
  };
  const fromSource = (source: string, real?: Vm.Module): Vm.Module =>
    cached(real, source, () => {
      const identifier = `internal-mocker:stub/${reals.size}`;
      reals.set(identifier, real);
      return new vm.SourceTextModule(source, { context, identifier });
    });
  const fromValues = (owner: object, values: object, identifier: string): Vm.Module =>
    cached(owner, identifier, () => {
      const fill = function (this: Vm.SyntheticModule): void {
        for (const [name, value] of Object.entries(values)) this.setExport(name, value);
      };
      return new vm.SyntheticModule(Object.keys(values), fill, { context, identifier });
    });

  async function importBuiltin(module: string, request: Import): Promise<Vm.Module> {
    const found = await request.load();
    if (!importLog().importers.has(module)) importLog().importers.set(module, request.importer);
    if (module === "node:process") importLog().processImporters.add(request.importer);
    else if (!hasStub(module)) return found;
    // The runner may have put a user's mock in its place, which has no default that is the module itself.
    const main = found.status === "evaluated" ? Reflect.get(found.namespace, "default") : builtin(module);
    const owner = unmocked(() => userObject(module));
    if (main !== builtin(module) && main !== owner) {
      loading.fromRunner.set(module, found.namespace);
      return found;
    }
    const names = Object.keys(owner).filter((name) => name !== "default");
    return fromSource(stubSource({ module, names, isWhole: true, isInRealm: true }));
  }

  return async (request) => {
    const { specifier, importer } = request;
    if (specifier === REAL) return reals.get(importer) as Vm.Module;
    const entry = ownEntry(specifier);
    if (entry) return fromValues(ownExports(entry), ownExports(entry), specifier);
    const module = builtinName(specifier);
    const file = module ? undefined : unmocked(request.file);
    const url = file && urlOf(file);
    const { given, supplied, isMissing, wanted } = applyRules(presentRules(), specifier, url);
    if (isMissing) throw notFound(specifier);
    if (module && !supplied) return importBuiltin(module, request);
    // Jest tells JSON by a module's identifier.
    const values = file?.endsWith(".json") ? { default: given } : { default: given, ...given };
    const real = given ? fromValues(given, values, file ?? specifier) : await request.load();
    if (!supplied)
      importLog()
        .seen.add(specifier)
        .add(url ?? specifier);
    if (!wanted) return real;
    const parent = importer.startsWith("file:") ? plainUrl(importer) : urlOf(importer);
    // A module that has run tells its own exports, and a user's mock has no others.
    const names = real.status === "evaluated" ? Object.keys(real.namespace) : undefined;
    const made = names ? { names, source: "", isExact: true } : supplied;
    const plan = { specifier: REAL, url, supplied: real instanceof vm.SyntheticModule ? made : undefined };
    const stub = unmocked(() => stubFor(wanted, plan, { specifier, parent, query: "" }, () => false));
    if (stub) noteImporter(wanted.key, toFile(parent), specifier);
    return stub ? fromSource(stub, real) : real;
  };
}
