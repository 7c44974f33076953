import { URL } from "../../core/common-builtins.ts";

/** Why a request failed, in the terms that each runtime words in its own way. */
export interface RequestFailure {
  readonly code: string;
  readonly errno: number | undefined;
  /** The step at which a request fails with this code. */
  readonly syscall: "getaddrinfo" | "connect" | "read" | "write";
  readonly url: URL;
}

const STEPS: Record<string, RequestFailure["syscall"]> = {
  ENOTFOUND: "getaddrinfo",
  ECONNRESET: "read",
  EPIPE: "write",
};

export function requestFailure(code: string, errno: number | undefined, address = ""): RequestFailure {
  const syscall = code.startsWith("EAI_") ? "getaddrinfo" : (STEPS[code] ?? "connect");
  // Only a DOM's `fetch` takes a relative address, and its page is on localhost unless a test says otherwise.
  const base = "http://localhost";
  return { code, errno, syscall, url: new URL(URL.canParse(address, base) ? address : "", base) };
}
