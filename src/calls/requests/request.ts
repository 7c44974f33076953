import { isObject } from "../../core/callable.ts";
import { URL } from "../../core/common-builtins.ts";
import type { Call } from "../call.ts";
import { textOf } from "../conditions/matcher.ts";
import { propertyOf, stringOf } from "../user-values.ts";
import { hasTag } from "./classes.ts";

export const isFetch = ({ description }: Pick<Call, "description">): boolean => description.base === "fetch";

/** What a Request holds beside its address, its method, its headers and its body. */
export const SETTINGS: readonly string[] =
  "cache credentials integrity keepalive mode redirect referrer referrerPolicy signal".split(" ");

/** One spelling for the address that `fetch` is given. It lacks the fragment, which is never sent. */
export function addressOf(input: unknown): string | undefined {
  const text = textOf(input) ?? (isObject(input) && "toString" in input ? stringOf(input) : undefined);
  return text !== undefined && URL.canParse(text) ? new URL(text).href.replace(/#.*/s, "") : text;
}

/** A field of a call's options, or else of its Request. */
export function fieldOf([input, init]: readonly unknown[], key: string): unknown {
  const given = propertyOf(init, key);
  return given === undefined && hasTag(input, "Request") ? propertyOf(input, key) : given;
}

export const methodOf = (args: readonly unknown[]): string =>
  stringOf(fieldOf(args, "method") ?? "GET").toUpperCase();

/** Settles as `work` does, or rejects as soon as `signal` aborts. */
export function untilAborted<T>(work: PromiseLike<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return Promise.resolve(work);
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    Promise.resolve(work)
      .finally(() => signal.removeEventListener("abort", abort))
      .then(resolve, reject);
  });
}

export const signalOf = (args: readonly unknown[]): AbortSignal | undefined =>
  (fieldOf(args, "signal") ?? undefined) as AbortSignal | undefined;
