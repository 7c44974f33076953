import type { RequestFailure } from "./request.ts";

const DNS_NUMBERS: Record<string, number> = {
  ENODATA: 1,
  EFORMERR: 2,
  ESERVFAIL: 3,
  ENOTFOUND: 4,
  EREFUSED: 6,
  ETIMEOUT: 12,
};

const FETCH_TEXTS: Record<string, string> = {
  ECONNREFUSED: "Unable to connect. Is the computer able to access the url?",
  ECONNRESET:
    "The socket connection was closed unexpectedly. For more information, pass `verbose: true` in the second argument to fetch()",
};

export function bunFetchError({
  code,
  errno,
  syscall,
  url: { href: path, hostname },
}: RequestFailure): Error {
  if (syscall === "getaddrinfo")
    return Object.assign(new TypeError(`${syscall} ${code} ${hostname}`), {
      code,
      path,
      syscall,
      hostname,
      errno,
    });
  const text = FETCH_TEXTS[code] ?? "Was there a typo in the url or port?";
  const step = syscall === "connect" && { syscall };
  return Object.assign(new TypeError(`${code}: ${text}`), { code, path, ...step, errno: 0 });
}

/** `Bun.dns` has errors of its own, and `fetch` puts the cause's code on the error itself. */
export function bunError(name: string, error: NodeJS.ErrnoException): Error | undefined {
  const { code = "", message, syscall } = error;
  if (name === "fetch")
    return Object.assign(new TypeError(message, { cause: error.cause ?? error }), {
      code: code || (error.cause as NodeJS.ErrnoException).code,
      syscall,
    });
  if (/^truncate(Sync)?$/.test(name) && syscall === "open")
    return Object.assign(error, { syscall: "truncate", message: message.replace(", open", ", truncate") });
  if (!name.startsWith("Bun.dns.")) return undefined;
  return Object.assign(error, { name: "DNSException", code: `DNS_${code}`, errno: DNS_NUMBERS[code] });
}
