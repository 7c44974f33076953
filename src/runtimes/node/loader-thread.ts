import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import type * as WorkerThreads from "node:worker_threads";
import { toFile } from "../../core/project.ts";
import { fileUrl } from "../../core/real-files.ts";
import { builtin } from "../../core/state.ts";
import { tools } from "../../interception/shared.ts";
import { STUB_URL } from "../../interception/stub-source.ts";
import type { Tools } from "../../interception/tools.ts";
import { accessOf } from "../../interception/tools.ts";
import { resolveByRules } from "../../modules/imports/resolution.ts";
import { FRESH, PROBE, probed, type Rules, VIRTUAL_IMPORT } from "../../modules/imports/rules.ts";
import { STAND_INS } from "../../modules/imports/stand-ins.ts";
import { withOwnCalls } from "../../modules/own-calls/rewriting.ts";
import { graph } from "../../modules/shared.ts";
import { isStubImport, loadedStub, resolvedToStub } from "./stub-import.ts";

/** What the main thread sends at each change. */
export interface ThreadState {
  rules: Rules;
  /** There are no rules. */
  isPlain: boolean;
  /** The built-ins that have stubs. */
  stubbed: string[];
  tools: Tools;
  /** Some test has had virtual files. This thread can't ask which. */
  hasVirtualFiles: boolean;
}

/** An import. The program's entry has no importer. One of a declared module comes a second time, with its key. */
export type ThreadMessage = [specifier: string, url: string, importer: string | undefined, isDeclared?: true];

const { receiveMessageOnPort } = builtin<typeof WorkerThreads>("node:worker_threads");

/**
 * A format that other hooks don't know, so they leave our stubs alone. A hook that wrapped a stub would copy its exports, and
 * miss changes.
 */
const STUB_FORMAT = "internal-mocker";

let port: WorkerThreads.MessagePort;
let state: ThreadState;
const reported: Set<string> = new Set();

export const initialize: InitializeHook<WorkerThreads.MessagePort> = (given) => {
  port = given;
  graph.standIns = STAND_INS;
};

/** The main thread sent each change before the import that is to see it. */
function catchUp(): void {
  for (let sent = receiveMessageOnPort(port); sent; sent = receiveMessageOnPort(port)) {
    state = sent.message;
    Object.assign(tools, state.tools);
  }
}

const byRules: ResolveHook = async (specifier, context, next) => {
  const steps = resolveByRules(state.rules, specifier, context.parentURL, (key, importer, named) =>
    port.postMessage([named, key, importer, true] satisfies ThreadMessage),
  );
  let step = steps.next();
  while (!step.done) {
    const [asked, parent] = step.value;
    step = await Promise.resolve(next(asked, { ...context, parentURL: parent })).then(
      (resolved) => steps.next(resolved),
      (error) => steps.throw(error),
    );
  }
  return step.value;
};

function explain(error: NodeJS.ErrnoException): never {
  if (error.code === "ERR_MODULE_NOT_FOUND")
    error.message += `\nA virtual file can't be imported. ${VIRTUAL_IMPORT}`;
  throw error;
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  catchUp();
  if (specifier.startsWith(PROBE)) {
    const [asked, parent] = probed(specifier);
    return next(asked, { ...context, parentURL: parent });
  }
  const isPlain = state.isPlain && !specifier.startsWith(FRESH) && !parentURL?.includes("?");
  const resolving = isPlain ? next(specifier, context) : byRules(specifier, context, next);
  const resolved = await (state.hasVirtualFiles && isPlain
    ? Promise.resolve(resolving).catch(explain)
    : resolving);
  const { url } = resolved;
  if (!parentURL || url === "node:process" || !reported.has(specifier + url))
    port.postMessage([specifier, url, parentURL] satisfies ThreadMessage);
  reported.add(specifier + url);
  const isStubbed =
    state.stubbed.includes(url) &&
    !context.importAttributes?.type &&
    !parentURL?.startsWith(STUB_URL) &&
    accessOf(parentURL ?? "") !== "real";
  if (url.startsWith(STUB_URL)) return { ...resolved, format: STUB_FORMAT };
  return isStubbed ? resolvedToStub(url) : resolved;
};

export const load: LoadHook = async (url, context, next) => {
  if (url.startsWith(STUB_URL)) return next(url, { ...context, format: "module" });
  if (isStubImport(url, context)) return loadedStub(url, true);
  const loaded = await next(url, context);
  const ownCalls = state?.rules.ownCalls[fileUrl(url)];
  if (!ownCalls || !loaded.source) return loaded;
  const source = typeof loaded.source === "string" ? loaded.source : new TextDecoder().decode(loaded.source);
  return { ...loaded, source: withOwnCalls(source, toFile(fileUrl(url)), ownCalls) };
};
