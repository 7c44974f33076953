const DNS_NUMBERS: Record<string, number> = {
  ENODATA: 1,
  EFORMERR: 2,
  ESERVFAIL: 3,
  ENOTFOUND: 4,
  EREFUSED: 6,
  ETIMEOUT: 12,
};

/** `Bun.dns` has errors of its own, and `fetch` puts the cause's code on the error itself. */
export function bunError(name: string, error: NodeJS.ErrnoException): Error | undefined {
  const { code = "", message, syscall } = error;
  if (name === "fetch")
    return Object.assign(new TypeError(message, { cause: error.cause ?? error }), {
      code: code || (error.cause as NodeJS.ErrnoException).code,
      syscall,
    });
  if (!name.startsWith("Bun.dns.")) return undefined;
  return Object.assign(error, { name: "DNSException", code: `DNS_${code}`, errno: DNS_NUMBERS[code] });
}
