import type { ResolveFnOutput } from "node:module";
import { STUB_URL, toStubUrl } from "../stub-source.ts";
import {
  ABSENT,
  definedSource,
  isMissing,
  notFound,
  type Rules,
  redirect,
  renamed,
  toRequest,
} from "./rules.ts";

/** A question for the next resolver in the chain. */
export type Ask = [specifier: string, parent: string | undefined];

type Steps<T> = Generator<Ask, T, ResolveFnOutput>;

/** Fails as the runtime does for a module that isn't there. */
function* fail(specifier: string, parent: string | undefined): Steps<ResolveFnOutput> {
  const isBare = !/^(\.|\/|\w+:)/.test(specifier);
  let url: string;
  try {
    ({ url } = yield [ABSENT, parent]);
  } catch (error) {
    throw isBare ? renamed(error, ABSENT, specifier) : notFound(specifier);
  }
  // Deno takes an unknown name for a path, and fails when it comes to load that.
  if (isBare) return { url: url.replace(ABSENT, () => specifier), shortCircuit: true };
  throw notFound(specifier);
}

/** Resolves an import by the rules. It yields where it needs the next resolver, which may be sync or async. */
export function* resolveByRules(
  rules: Rules,
  specifier: string,
  parent: string | undefined,
  read: (url: string) => string | undefined,
): Steps<ResolveFnOutput> {
  const request = toRequest(specifier, parent);
  const isStub = parent?.startsWith(STUB_URL);
  const source = definedSource(rules, request.specifier);
  if (source !== undefined) return { url: toStubUrl(source), format: "module", shortCircuit: true };
  if (isMissing(rules, request.specifier)) return yield* fail(request.specifier, request.parent);
  const resolved = yield [request.specifier, request.parent];
  if (!isStub && isMissing(rules, resolved.url)) return yield* fail(request.specifier, request.parent);
  const url = redirect(rules, request, resolved.url, () => read(resolved.url));
  if (url === undefined) return resolved;
  return url.startsWith(STUB_URL) ? { url, format: "module", shortCircuit: true } : { ...resolved, url };
}
