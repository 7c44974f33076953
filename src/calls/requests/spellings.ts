import { remocked } from "../../core/bypass.ts";
import { isObject, isOfClass, isPlainObject } from "../../core/callable.ts";
import { tryOrUndefined } from "../../core/real-files.ts";
import { containing, isPattern, matches, partOf } from "../conditions/matcher.ts";
import { bodyOf, isBlob, plainBody } from "./body.ts";
import { addressOf, fieldOf, hasTag } from "./request.ts";

type Fields = Record<string, unknown>;

/** What a Request holds beside its method, its headers and its body. */
const SETTINGS: readonly string[] =
  "cache credentials integrity keepalive mode redirect referrer referrerPolicy signal".split(" ");

/** The types that a body brings along when the caller names none. */
const IMPLIED_TYPE =
  /^((text\/plain|application\/x-www-form-urlencoded);charset=utf-8$|multipart\/form-data; ?boundary=)/i;

/** Applies `change` to an expectation, or to the part that it must contain. */
function inside(expected: unknown, change: (data: unknown) => unknown): unknown {
  const part = partOf(expected);
  return isObject(part) ? containing(change(part) as object) : change(expected);
}

function plainHeaders(headers: unknown): unknown {
  const isList = hasTag(headers, "Headers") || (Array.isArray(headers) && headers.every(Array.isArray));
  return isList ? Object.fromEntries(headers as Iterable<[string, unknown]>) : headers;
}

function plainOptions(options: unknown): unknown {
  if (!isPlainObject(options)) return options;
  const { method, headers, body } = options;
  return {
    ...options,
    ...(typeof method === "string" && { method: method.toUpperCase() }),
    ...(isObject(headers) && { headers: inside(headers, plainHeaders) }),
    ...(isObject(body) && { body: plainBody(body) }),
  };
}

/** The arguments of a condition on `fetch`, in the spelling that calls are compared in. */
export function plainExpectations(args: readonly unknown[]): unknown[] {
  return args.map((arg, index) => (index === 1 ? inside(arg, plainOptions) : arg));
}

/** Headers as an object that has each name in any case, and also `get` and `has`. */
function inAnyCase(headers: Headers): Fields {
  const lower = (key: string | symbol): string | symbol =>
    typeof key === "string" ? key.toLowerCase() : key;
  const keyIn = (fields: object, key: string | symbol): string | symbol =>
    Object.hasOwn(fields, lower(key)) ? lower(key) : key;
  // happy-dom keeps the case of each name.
  return new Proxy(Object.fromEntries([...headers].map(([name, value]) => [name.toLowerCase(), value])), {
    get: (fields, key) =>
      Reflect.get(fields, keyIn(fields, key)) ??
      (key === "get" || key === "has" ? headers[key].bind(headers) : undefined),
    has: (fields, key) => keyIn(fields, key) in fields,
    getOwnPropertyDescriptor: (fields, key) => Reflect.getOwnPropertyDescriptor(fields, keyIn(fields, key)),
  });
}

function impliedType(body: unknown): string {
  if (typeof body === "string") return "text/plain;charset=UTF-8";
  if (hasTag(body, "URLSearchParams")) return "application/x-www-form-urlencoded;charset=UTF-8";
  return isBlob(body) ? body.type : "";
}

/** A call's headers as they are sent, and then without a type that only its body has brought. */
function headersOf(args: readonly unknown[]): Headers[] {
  const given = tryOrUndefined(() => new Headers(fieldOf(args, "headers") as Headers | undefined));
  if (!given) return [];
  const other = new Headers(given);
  const type = given.get("content-type");
  if (type === null) {
    const implied = impliedType(fieldOf([undefined, args[1]], "body"));
    other.set("content-type", implied);
    return implied ? [other, given] : [given];
  }
  other.delete("content-type");
  return hasTag(args[0], "Request") && IMPLIED_TYPE.test(type) ? [given, other] : [given];
}

/** The request that a call makes, as the options of `fetch`. Of a Request's settings it has those in `named`. */
export function optionsOf(args: readonly unknown[], named: readonly string[] = []): Fields[] {
  const settings = named.map((key) => [key, fieldOf(args, key)]).filter(([, value]) => value !== undefined);
  const { body: _, ...given }: Fields = isObject(args[1]) ? args[1] : {};
  const method = String(fieldOf(args, "method") ?? "GET").toUpperCase();
  const body = bodyOf(args);
  return headersOf(args).map((headers) => ({
    ...given,
    ...Object.fromEntries(settings),
    method,
    headers: inAnyCase(headers),
    ...(body !== undefined && { body }),
  }));
}

/** Plain data is compared whole, so what goes without saying is left out unless the condition says it. */
function withoutDefaults({ method, headers, ...rest }: Fields, expected: Fields): Fields {
  return {
    ...rest,
    ...((method !== "GET" || "method" in expected) && { method }),
    ...((Object.keys(headers as Fields).length > 0 || "headers" in expected) && { headers }),
  };
}

function* optionSpellings(args: readonly unknown[], expected: unknown): Generator<unknown> {
  const isData = !isObject(expected) || (isPlainObject(expected) && !("asymmetricMatch" in expected));
  // Beside a Request the options tell only part, and a predicate would take the rest for missing.
  if (!hasTag(args[0], "Request") || isData || isPattern(expected)) yield args[1];
  if (!isObject(expected)) return;
  if (!isData) yield* optionsOf(args, SETTINGS);
  else {
    const named = SETTINGS.filter((key) => key in expected);
    yield* optionsOf(args, named).map((options) => withoutDefaults(options, expected));
  }
}

/** A predicate is written for one spelling, and may throw for another. That counts only if it throws for all. */
function matchesAny(expected: unknown, spellings: Iterable<unknown>): boolean {
  const errors: unknown[] = [];
  let isJudged = false;
  for (const spelling of spellings) {
    try {
      if (matches(expected, spelling)) return true;
      isJudged = true;
    } catch (error) {
      errors.push(error);
    }
  }
  if (isJudged || errors.length === 0) return false;
  throw errors[0];
}

/** Whether the address (0) or the options (1) of a call of `fetch` are as expected, however the caller spelled them. */
export function requestMatches(args: readonly unknown[], index: number, expected: unknown): boolean {
  if (index === 1) return remocked(() => matchesAny(expected, optionSpellings(args, expected)));
  const address = addressOf(args[0]);
  return typeof expected === "string" || isOfClass(expected, "URL")
    ? addressOf(expected) === address
    : matchesAny(expected, new Set([args[0], address ?? args[0]]));
}

/** Whether an expectation for the options may look at the body. */
export function asksForBody(expected: unknown): boolean {
  const data = partOf(expected) ?? expected;
  if (!isObject(data) || isPattern(data)) return false;
  return !isPlainObject(data) || "body" in data || "asymmetricMatch" in data;
}
