import { runtimeName } from "../../core/runtime.ts";
import { bunFetchError } from "./bun.ts";
import { denoFetchError } from "./deno.ts";
import { nodeFetchError } from "./node.ts";
import type { RequestFailure } from "./request.ts";

/** The error of this runtime's `fetch`. */
export const fetchError: (failure: RequestFailure) => Error = {
  node: nodeFetchError,
  deno: denoFetchError,
  bun: bunFetchError,
}[runtimeName];
