import assert from "node:assert/strict";
import { once } from "node:events";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { MockerState } from "internal-mocker";
import { hosts } from "internal-mocker/dns";
import { rejectionOf } from "../../../support/checks.js";
import { linuxTest } from "../../../support/skips.js";

/** Gives `fn` a URL for localhost. Two servers have its port, and each answers with its own address. */
async function withTwoServers(fn) {
  const servers = [];
  try {
    for (const address of ["127.0.0.1", "127.0.0.2"]) {
      const server = http.createServer((request, response) =>
        response.end(`${address} ${request.headers.host}`),
      );
      await once(server.listen(servers[0]?.address().port ?? 0, address), "listening");
      servers.push(server);
    }
    const host = `localhost:${servers[0].address().port}`;
    return await fn(`http://${host}/`, [`127.0.0.1 ${host}`, `127.0.0.2 ${host}`]);
  } finally {
    for (const server of servers) {
      server.closeAllConnections();
      server.close();
    }
  }
}

const get = (url, agent) =>
  new Promise((resolve, reject) =>
    http.get(url, { agent }, (response) => resolve(response.toArray().then(String))).on("error", reject),
  );

const mapped = (fn) =>
  MockerState.scope(() => {
    hosts.set({ localhost: "127.0.0.2" });
    return fn();
  });

const CLIENTS = {
  "the global agent": () => (url) => get(url),
  "an agent of the user's": () => {
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    return (url) => get(url, agent);
  },
  fetch: () => async (url) => (await fetch(url)).text(),
};

for (const [name, create] of Object.entries(CLIENTS)) {
  linuxTest(`hosts applies to a name that ${name} has a socket for, and leaves no socket behind`, () =>
    withTwoServers(async (url, [real, fake]) => {
      const ask = create();
      assert.equal(await ask(url), real);
      await sleep(20);
      assert.equal(await mapped(() => ask(url)), fake);
      assert.equal(await ask(url), real);
      await sleep(20);
      await MockerState.scope(() => {
        hosts.fail("localhost");
        return rejectionOf(ask(url));
      });
    }),
  );

  linuxTest(`requests by ${name} that overlap each go where their own scope says`, () =>
    withTwoServers(async (url, [real, fake]) => {
      const ask = create();
      const answers = await Promise.all([ask(url), mapped(() => ask(url)), ask(url), mapped(() => ask(url))]);
      assert.deepEqual(answers, [real, fake, real, fake]);
    }),
  );
}
