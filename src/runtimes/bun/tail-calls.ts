import { lazy, requireCache } from "../../core/builtins.ts";
import type { TailCalls } from "../../core/host.ts";
import { type CallSite, fileOf, isOwnFile } from "../../core/stack.ts";
import { forwarding, isTagged, plans, sourceOf, tag } from "./importer-stubs.ts";
import { outlineOf } from "./outline.ts";

function loadedFiles(): string[] {
  const files = new Set([Bun.main, ...Object.keys(requireCache())]);
  return [...files].filter((file) => lazy.path.isAbsolute(file) && !isOwnFile(file));
}

function stubSees(file: string, key: string): boolean {
  return (
    isTagged(file) &&
    plans.some(
      (plan) => plan.importer === file && (plan.names.includes(key) || plan.module in PROMISE_PARENTS),
    )
  );
}

const PROMISE_PARENTS: object = { "node:fs": true, "node:dns": true, "node:timers": true };

const mentions: Map<string, boolean> = new Map();

/** Saves parsing the many files that don't have the word at all. */
function mentionsWord(file: string, word: string): boolean {
  const key = `${word} ${file}`;
  if (!mentions.has(key)) mentions.set(key, sourceOf(file).includes(word));
  return mentions.get(key) as boolean;
}

/** Makes up for the frames that proper tail calls drop; undefined if they are turned off. */
export function tailCalls(): TailCalls | undefined {
  if (/^(0|false)$/.test(process.env.BUN_JSC_useTailCalls ?? "")) return undefined;
  return {
    remedy: "Run Bun with BUN_JSC_useTailCalls=0.",
    follow: tag,
    caller(key): string | undefined {
      const { importer } = forwarding;
      // An importer may also have handed the function to another file, which the stack then shows.
      return importer && outlineOf(importer).tailCalls.some(({ callee }) => callee === key)
        ? importer
        : undefined;
    },
    unseenFile: (key, isWanted) =>
      loadedFiles().find(
        (file) =>
          isWanted(file) &&
          mentionsWord(file, key) &&
          outlineOf(file).tailCalls.some(
            (call) => call.callee === key && !(call.isImported && stubSees(file, key)),
          ),
      ),
    unseenFunction: (name) =>
      loadedFiles().find(
        (file) =>
          mentionsWord(file, name.split(".")[0] as string) &&
          outlineOf(file).tailCalls.some(({ within }) => `.${within}.`.includes(`.${name}.`)),
      ),
  };
}

/** Bun's frames name a method but not its class, which is the last one declared above it. */
export function methodAt(site: CallSite): string | undefined {
  const name = site.getFunctionName();
  const file = fileOf(site);
  if (!name || !lazy.path.isAbsolute(file)) return undefined;
  const candidates = outlineOf(file).methods.filter((method) => method.endsWith(`.${name}`));
  if (candidates.length < 2) return candidates[0];
  const above = sourceOf(file)
    .split("\n", site.getLineNumber() ?? 0)
    .join("\n");
  const classes = [...above.matchAll(/\bclass\s+([\w$]+)/g)].map((match) => `${match[1]}.${name}`);
  return classes.findLast((method) => candidates.includes(method));
}
