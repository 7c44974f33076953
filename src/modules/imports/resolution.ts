import type { ResolveFnOutput } from "node:module";
import { toFile } from "../../core/project.ts";
import { fileUrl } from "../../core/real-files.ts";
import { captureStack, fileOf } from "../../core/stack.ts";
import { interception } from "../../core/state.ts";
import { STUB_URL, toStubUrl } from "../../interception/stub-source.ts";
import { standIns } from "../state.ts";
import { isEsmockCopy } from "./esmock.ts";
import {
  ABSENT,
  moduleUrl,
  notFound,
  queryFor,
  type Real,
  type Rules,
  renamed,
  rulingFor,
  suppliedUrl,
  toRequest,
} from "./rules.ts";

/** A question for the next resolver in the chain. */
export type Ask = [specifier: string, parent: string | undefined];

type Steps<T> = Generator<Ask, T, ResolveFnOutput>;

const isBare = (specifier: string): boolean => !/^(\.|\/|\w+:)/.test(specifier);

/**
 * Other hooks know a package by the name that it is imported by. So its stub imports it by that name, and says
 * in its first line where the name has led.
 */
const RESOLVED = "//resolved";

function resolvedIn(stub: string): ResolveFnOutput | undefined {
  if (!stub.startsWith(toStubUrl(RESOLVED))) return undefined;
  const [line = ""] = decodeURIComponent(stub.slice(toStubUrl(RESOLVED).length)).split("\n", 1);
  return { ...JSON.parse(line), shortCircuit: true };
}

/** Fails as the runtime does for a module that isn't there. */
function* fail(specifier: string, parent: string | undefined): Steps<ResolveFnOutput> {
  let url: string;
  try {
    ({ url } = yield [ABSENT, parent]);
  } catch (error) {
    throw isBare(specifier) ? renamed(error, ABSENT, specifier) : notFound(specifier);
  }
  // Deno takes an unknown name for a path, and fails when it comes to load that.
  if (isBare(specifier)) return { url: url.replace(ABSENT, () => specifier), shortCircuit: true };
  throw notFound(specifier);
}

const withQuery = (url: string, query: string | undefined): string =>
  query ? `${url}${url.includes("?") ? "&" : "?"}${query}` : url;

const asModule = (source: string): ResolveFnOutput => ({
  url: moduleUrl(source),
  format: "module",
  shortCircuit: true,
});

/** Resolves an import by the rules. It yields where it needs the next resolver, which may be sync or async. */
export function* resolveByRules(
  rules: Rules,
  specifier: string,
  parent: string | undefined,
  onStub: (key: string, importer: string, specifier: string) => void,
): Steps<ResolveFnOutput> {
  if (parent?.startsWith(STUB_URL)) {
    const real = resolvedIn(parent) ?? (yield [specifier, parent]);
    // tsx resolves an import without its query, and then adds that to the stub's URL. It is meant for the real module.
    const query = real.url.startsWith("file:") ? parent.split("?")[1] : undefined;
    return { ...real, url: withQuery(real.url, query) };
  }
  if (isEsmockCopy(parent) || isEsmockCopy(specifier)) return yield [specifier, parent];
  const request = toRequest(specifier, parent);
  const early = rulingFor(rules, request.specifier);
  const resolved: ResolveFnOutput =
    early.supplied || early.isMissing ? { url: "" } : yield [request.specifier, request.parent];
  const file = fileUrl(resolved.url);
  const { supplied, isMissing, wanted } = rulingFor(rules, request.specifier, file);
  if (isMissing) return yield* fail(request.specifier, request.parent);
  if (supplied?.json !== undefined) return { url: suppliedUrl(supplied), format: "json", shortCircuit: true };
  const url = withQuery(resolved.url, queryFor(request, file));
  const byName = !supplied && isBare(request.specifier) && !interception.host?.linksStubsItself;
  const real = (): Real =>
    supplied
      ? { specifier: suppliedUrl(supplied), supplied }
      : { specifier: byName ? request.specifier : url, url };
  const isRunning = (): boolean => captureStack(isRunning, 24).some((site) => fileOf(site) === parent);
  const stub = wanted && parent !== undefined && standIns().stubFor(wanted, real(), request, isRunning);
  if (!wanted || !stub) return supplied ? asModule(supplied.source) : { ...resolved, url };
  if (request.parent?.startsWith("file:"))
    onStub(wanted.key, toFile(fileUrl(request.parent)), request.specifier);
  const note = byName ? `${RESOLVED}${JSON.stringify({ url, format: resolved.format })}\n` : "";
  return asModule(note + stub);
}
