import { readFileSync } from "node:fs";
import { type InitializeHook, isBuiltin, type ResolveHook } from "node:module";
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { resolveByRules } from "../../interception/graph/resolution.ts";
import { definedSource, isMissing, NO_RULES, type Rules } from "../../interception/graph/rules.ts";
import { STUB_URL } from "../../interception/stub-source.ts";

export interface ThreadData {
  port: MessagePort;
  /** The URL of each stub, by the built-in that it stands in for. */
  stubs: Record<string, string>;
}

/** An import. The program's entry has no importer. */
export type ThreadMessage = [specifier: string, url: string, importer: string | undefined];

let data: ThreadData;
let rules: Rules = NO_RULES;
const reported: Set<string> = new Set();

export const initialize: InitializeHook<ThreadData> = (given) => {
  data = given;
};

function readSource(url: string): string | undefined {
  return url.startsWith("file:") ? readFileSync(new URL(url), "utf8") : undefined;
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  // The main thread sent each change before the import that is to see it.
  for (let sent = receiveMessageOnPort(data.port); sent; sent = receiveMessageOnPort(data.port))
    rules = sent.message;
  const isPlain =
    isBuiltin(specifier) && !isMissing(rules, specifier) && definedSource(rules, specifier) === undefined;
  const stub = isPlain && !parentURL?.startsWith(STUB_URL) ? data.stubs[specifier] : undefined;
  if (stub) return { url: stub, format: "module", shortCircuit: true };
  const steps = resolveByRules(rules, specifier, parentURL, readSource);
  let step = steps.next();
  while (!step.done) {
    const [asked, parent] = step.value;
    step = await Promise.resolve(next(asked, { ...context, parentURL: parent })).then(
      (resolved) => steps.next(resolved),
      (error) => steps.throw(error),
    );
  }
  const { url } = step.value;
  if (!parentURL || !reported.has(specifier + url))
    data.port.postMessage([specifier, url, parentURL] satisfies ThreadMessage);
  reported.add(specifier + url);
  return step.value;
};
