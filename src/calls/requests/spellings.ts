import { remocked } from "../../core/bypass.ts";
import { isObject, isOfClass, isPlainObject, tryOrUndefined } from "../../core/callable.ts";
import { invalid } from "../../core/wording.ts";
import { containing, isPattern, matches, partOf } from "../conditions/matcher.ts";
import { bodyOf, isBlob, isStream, plainBody } from "./body.ts";
import { hasTag } from "./classes.ts";
import { addressOf, fieldOf, methodOf, SETTINGS } from "./request.ts";

type Fields = Record<string, unknown>;

/** The content types that a Request takes from its body when the caller names none. */
const IMPLIED_TYPE =
  /^((text\/plain|application\/x-www-form-urlencoded);charset=utf-8$|multipart\/form-data; ?boundary=)/i;

/** Applies `change` to an expectation, or to the part that it must contain. */
function inside(expected: unknown, change: (data: unknown) => unknown): unknown {
  const part = partOf(expected);
  return isObject(part) ? containing(change(part) as object) : change(expected);
}

function plainHeaders(headers: unknown): unknown {
  const isList = hasTag(headers, "Headers") || (Array.isArray(headers) && headers.every(Array.isArray));
  if (!isList && (!isPlainObject(headers) || "asymmetricMatch" in headers)) return headers;
  const entries = isList ? [...(headers as Iterable<[string, unknown]>)] : Object.entries(headers);
  return Object.fromEntries(
    entries.map(([name, value]) => [name, /^(number|boolean)$/.test(typeof value) ? String(value) : value]),
  );
}

function plainOptions(options: unknown): unknown {
  if (!isPlainObject(options)) return options;
  const { method, headers, body } = options;
  if (isBlob(body) || isStream(body))
    throw invalid("A condition on fetch", "the body", body, "Pass its text or its bytes.");
  return {
    ...options,
    ...(typeof method === "string" && { method: method.toUpperCase() }),
    ...(isObject(headers) && { headers: inside(headers, plainHeaders) }),
    ...(isObject(body) && { body: plainBody(body) }),
  };
}

/** A condition's arguments in the spelling that calls are compared in. A Request stands for its address and its method. */
export function plainExpectations(args: readonly unknown[]): unknown[] {
  const [first, options] = args;
  const given = hasTag(first, "Request")
    ? [first.url, options ?? containing({ method: first.method })]
    : args;
  return given.map((arg, index) => (index === 1 ? inside(arg, plainOptions) : arg));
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

/** A call's headers. If its body implies the content type, there are two spellings: with that type, and without. */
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
  return args.some((arg) => hasTag(arg, "Request")) && IMPLIED_TYPE.test(type) ? [given, other] : [given];
}

/** Each spelling of a call's request as the options of `fetch`. Of a Request's settings, they have those in `named`. */
export function optionsOf(args: readonly unknown[], named: readonly string[] = []): Fields[] {
  const given = isObject(args[1]) ? args[1] : {};
  const settings = Object.fromEntries(named.map((key) => [key, fieldOf(args, key)]));
  return headersOf(args).map((headers) => {
    const parts = { method: methodOf(args), headers: inAnyCase(headers), body: bodyOf(args) };
    const entries = Object.entries({ ...given, ...settings, ...parts });
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  });
}

/** Plain data is compared whole. So the method GET and empty headers are left out, unless the condition names them. */
function withoutDefaults({ method, headers, ...rest }: Fields, expected: Fields): Fields {
  return {
    ...rest,
    ...((method !== "GET" || "method" in expected) && { method }),
    ...((Object.keys(headers as Fields).length > 0 || "headers" in expected) && { headers }),
  };
}

function* optionSpellings(args: readonly unknown[], expected: unknown): Generator<unknown> {
  const isData = !isObject(expected) || (isPlainObject(expected) && !("asymmetricMatch" in expected));
  // With a Request, the given options are only a part of the call. A predicate would think that the rest is missing.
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
