import { forUser } from "../../core/realm.ts";
import type { RequestFailure } from "./request.ts";

function causeOf({ code, errno, syscall, url }: RequestFailure): Error {
  const fields = { errno, code, syscall };
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  if (syscall === "getaddrinfo")
    return Object.assign(new Error(`${syscall} ${code} ${hostname}`), fields, { hostname });
  if (syscall !== "connect") return Object.assign(new Error(`${syscall} ${code}`), fields);
  // No name is looked up, so any other stands for its own address.
  const address = hostname === "localhost" ? "127.0.0.1" : hostname;
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  return Object.assign(new Error(`${syscall} ${code} ${address}:${port}`), fields, { address, port });
}

export function nodeFetchError(failure: RequestFailure): Error {
  return forUser(new TypeError("fetch failed", { cause: forUser(causeOf(failure)) }));
}
