import { packageOf } from "../../core/packages.ts";
import { isOwnFile } from "../../core/stack.ts";
import { toStubUrl } from "../../interception/stub-source.ts";

/** What the stub of a declared module is to have bindings of its own for. */
export interface Wanted {
  key: string;
  /** Exports that a test's source names. They need not exist. */
  names: string[];
  /** Functions that have been declared by a call. */
  functions: string[];
  isWhole: boolean;
  /** A loader turns it into CommonJS, so an import gets a default export that its source lacks. */
  isCompiled?: boolean;
}

/** A module that a test supplies. */
export interface Supplied {
  source: string;
  names: string[];
  /** It has a default export only if that is among its `names`. */
  isExact?: boolean;
  /** Its text, for an import that asks for JSON. */
  json?: string;
  /** Its index in `supplied`. In the URL of JSON, it keeps two tests' modules of the same text apart. */
  id?: number;
}

/** The module behind a stub. */
export interface Real {
  /** What the stub imports. */
  specifier: string;
  /** Its file's URL, unless a test supplies it. */
  url?: string;
  supplied?: Supplied;
}

/** What the loader hooks do with imports that aren't built-ins. Plain data, since Node 20's run on another thread. */
export interface Rules {
  /** By a package's specifier or a file's URL. */
  stubs: Record<string, Wanted>;
  /** Specifiers, and URLs of files, that aren't to be found. */
  missing: string[];
  /** By a package's specifier or a file's URL. */
  defined: Record<string, Supplied>;
  /** By the URL of the file that defines them. */
  ownCalls: Record<string, OwnCall[]>;
}

/** An export whose calls from inside its file are to pass a wrapper. */
export interface OwnCall {
  /** How the rules name its module. */
  key: string;
  name: string;
  /** The file's variable for it. */
  local: string;
}

/** Begins a specifier that asks for a fresh copy: `[number, specifier, importer's URL]` follows, as JSON. */
export const FRESH = "internal-mocker-fresh:";
/** Begins a specifier that only asks where another leads: `[specifier, importer's URL]` follows, as JSON. */
export const PROBE = "internal-mocker-probe:";

export const probeFor = (specifier: string, parent: string): string =>
  PROBE + encodeURIComponent(JSON.stringify([specifier, parent]));

export const probed = (probe: string): [specifier: string, parent: string] =>
  JSON.parse(decodeURIComponent(probe.slice(PROBE.length)));

const FRESH_QUERY = /[?&]fresh-copy=\d+/;

export const NO_RULES: Rules = { stubs: {}, missing: [], defined: {}, ownCalls: {} };

/** The names that a test may give for a specifier. One of npm's may have a version. */
export function namesFor(specifier: string): string[] {
  if (specifier.startsWith("node:")) return [specifier.slice("node:".length)];
  const name = specifier.slice("npm:".length);
  return specifier.startsWith("npm:") ? [name, name.replace(/(?<=.)@[^/]*/, "")] : [specifier];
}

function isMissing({ missing }: Rules, specifier: string): boolean {
  return namesFor(specifier).some((name) =>
    missing.some((each) => name === each || name.startsWith(`${each}/`)),
  );
}

function entryFor<T>(record: Record<string, T>, specifier: string): T | undefined {
  const name = namesFor(specifier).find((each) => Object.hasOwn(record, each));
  return name === undefined ? undefined : record[name];
}

/** The text ends in a comment, so a query that another hook adds to the URL is no code. */
export const moduleUrl = (source: string): string => toStubUrl(`${source}//`);

export function suppliedUrl({ source, json, id }: Supplied): string {
  return json === undefined
    ? moduleUrl(source)
    : `data:application/json;id=${id},${encodeURIComponent(json)}`;
}

/** What the rules say of one import. Every loader asks here, and only applies the answer. */
export interface Ruling {
  /** What a test has supplied in the module's place. */
  supplied: Supplied | undefined;
  isMissing: boolean;
  /** Present if the module is declared. That may be a supplied one too. */
  wanted: Wanted | undefined;
}

/** `url` is where the specifier leads. A module that is missing or supplied by its name needn't be resolved first. */
export function rulingFor(rules: Rules, specifier: string, url = ""): Ruling {
  const supplied = entryFor(rules.defined, specifier) ?? entryFor(rules.defined, url);
  return {
    supplied,
    isMissing: !supplied && (isMissing(rules, specifier) || isMissing(rules, url)),
    wanted: specifier.startsWith("node:")
      ? undefined
      : (entryFor(rules.stubs, specifier) ?? entryFor(rules.stubs, url)),
  };
}

/** An import as the runtime is to resolve it. */
export interface Request {
  specifier: string;
  parent: string | undefined;
  /** The query that makes its module a fresh copy. */
  query: string;
  /** Its importer's query, where the specifier may be a package's or an alias. */
  projectQuery?: string;
}

export function toRequest(specifier: string, parent: string | undefined): Request {
  if (specifier.startsWith(FRESH)) {
    const [id, inner, importer] = JSON.parse(decodeURIComponent(specifier.slice(FRESH.length)));
    return { specifier: inner, parent: importer, query: `fresh-copy=${id}` };
  }
  const inherited = FRESH_QUERY.exec(parent ?? "")?.[0].slice(1) ?? "";
  return /^[.#]/.test(specifier)
    ? { specifier, parent, query: inherited }
    : { specifier, parent, query: "", projectQuery: inherited };
}

/** A fresh copy's query spreads through relative imports, and through the names that lead to a file of the project's. */
export function queryFor({ query, projectQuery }: Request, url: string): string {
  if (!url.startsWith("file:")) return "";
  return query || (projectQuery && !packageOf(url) && !isOwnFile(url) ? projectQuery : "");
}

/** A name that no registry allows, to get the runtime's own not-found error from. */
export const ABSENT = "_absent~module";

/** Puts the name that was asked for into the error that the runtime gave for `standIn`. */
export function renamed(error: unknown, standIn: string, specifier: string): unknown {
  for (const key of ["message", "stack", "specifier", "url"]) {
    const text: unknown = Reflect.get(error as object, key);
    if (typeof text !== "string") continue;
    Object.defineProperty(error, key, {
      value: text.replaceAll(standIn, () => specifier),
      configurable: true,
      writable: true,
    });
  }
  return error;
}

/** The error for a missing module that the resolver itself doesn't refuse. */
export function notFound(specifier: string): Error {
  const [code, message] = specifier.startsWith("node:")
    ? ["ERR_UNKNOWN_BUILTIN_MODULE", "No such built-in module:"]
    : ["ERR_MODULE_NOT_FOUND", "Cannot find module"];
  return Object.assign(new Error(`${message} ${specifier}`), { code });
}

/** Why a file that `files` has mounted can't be imported, and what to do. */
export const VIRTUAL_IMPORT =
  "The loader reads the real disk. Write the file to a temporary folder inside MockerState.real(), or supply a package with modules.define().";
