import { exportStubSource, STUB_URL, toStubUrl } from "../stub-source.ts";

/** What the loader hooks do with imports that aren't built-ins. Plain data, since Node 20's run on another thread. */
export interface Rules {
  /** The declared exports, by a package's specifier or a file's URL. */
  stubs: Record<string, string[]>;
  /** Specifiers, and URLs of files, that aren't to be found. */
  missing: string[];
  /** The source of each module that a test supplies, by its specifier. */
  defined: Record<string, string>;
}

/** Begins a specifier that asks for a fresh copy: `[number, specifier, importer's URL]` follows, as JSON. */
export const FRESH = "internal-mocker-fresh:";
const FRESH_QUERY = /[?&]fresh-copy=\d+/;

export const NO_RULES: Rules = { stubs: {}, missing: [], defined: {} };

const own = <T>(record: Record<string, T>, key: string): T | undefined =>
  Object.hasOwn(record, key) ? record[key] : undefined;

export function isMissing({ missing }: Rules, specifier: string): boolean {
  const name = specifier.replace(/^(node|npm):/, "");
  return missing.some((each) => name === each || name.startsWith(`${each}/`));
}

export function definedSource({ defined }: Rules, specifier: string): string | undefined {
  return own(defined, specifier.replace(/^(node|npm):/, ""));
}

/** An import as the runtime is to resolve it. */
export interface Request {
  specifier: string;
  parent: string | undefined;
  /** The query that makes its module a fresh copy. It spreads through relative imports. */
  query: string;
}

export function toRequest(specifier: string, parent: string | undefined): Request {
  if (specifier.startsWith(FRESH)) {
    const [id, inner, importer] = JSON.parse(decodeURIComponent(specifier.slice(FRESH.length)));
    return { specifier: inner, parent: importer, query: `fresh-copy=${id}` };
  }
  const inherited = /^[.#]/.test(specifier) ? FRESH_QUERY.exec(parent ?? "")?.[0].slice(1) : undefined;
  return { specifier, parent, query: inherited ?? "" };
}

/** Whether a module surely has no default export, which `export *` wouldn't carry. */
export function lacksDefault(source: string | undefined): boolean {
  return (
    source !== undefined &&
    /(^|[;}])\s*export[\s{*]/m.test(source) &&
    !/\bexport\s+default\b|\bdefault\s*[,}]|\bas\s+default\b/.test(source)
  );
}

/** The source of the stub for an import that was resolved to `url`, if its module is declared. */
export function stubFor(
  rules: Rules,
  { specifier }: Request,
  url: string,
  read: () => string | undefined,
  real = url,
): string | undefined {
  const key = [specifier.replace(/^npm:/, ""), specifier, url].find((each) => own(rules.stubs, each));
  return key === undefined
    ? undefined
    : exportStubSource({ key, real, names: rules.stubs[key] as string[], hasDefault: !lacksDefault(read()) });
}

/** Where an import that was resolved to `url` goes instead; undefined if it goes there. */
export function redirect(
  rules: Rules,
  request: Request,
  url: string,
  read: () => string | undefined,
): string | undefined {
  if (request.parent?.startsWith(STUB_URL)) return undefined;
  // The subject itself is loaded afresh even if it is declared.
  const stub =
    request.query && !/^[.#]/.test(request.specifier) ? undefined : stubFor(rules, request, url, read);
  if (stub !== undefined) return toStubUrl(stub);
  return request.query && url.startsWith("file:")
    ? `${url}${url.includes("?") ? "&" : "?"}${request.query}`
    : undefined;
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
