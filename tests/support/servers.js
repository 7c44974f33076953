import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import { checkout } from "./project.js";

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

/** Gives `fn` the origin of a service in a process of its own, for as long as it runs. */
export async function withService(on, env, fn) {
  const args = [...on.run(), "fixtures/service.js"];
  const child = spawn(on.binary, args, {
    cwd: `${checkout}tests`,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  try {
    const [line] = await Promise.race([
      once(child.stdout, "data"),
      closed.then(() => assert.fail("The service didn't start.")),
    ]);
    return await fn(String(line).trim());
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
}
