import { once } from "node:events";
import http from "node:http";

/** Gives `fn` the origin of a loopback server for as long as it runs. */
export async function withServer(handler, fn, server = http.createServer()) {
  await once(server.on("request", handler).listen(0, "127.0.0.1"), "listening");
  try {
    return await fn(`http://127.0.0.1:${server.address().port}`);
  } finally {
    server.closeAllConnections();
    server.close();
  }
}
