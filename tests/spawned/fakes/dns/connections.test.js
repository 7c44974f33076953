import assert from "node:assert/strict";
import selfsigned from "selfsigned";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";
import { linuxTest } from "../../../support/skips.js";

const certificate = () =>
  selfsigned.generate([{ name: "commonName", value: "localhost" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions: [
      { name: "basicConstraints", cA: false },
      { name: "subjectAltName", altNames: [{ type: 2, value: "localhost" }] },
    ],
  });

linuxTest(
  "a secure connection, of either version of HTTP, serves only the mapping that it was opened under",
  async () => {
    const { private: key, cert } = await certificate();
    const main = `import { once } from "node:events"; import http2 from "node:http2"; import https from "node:https";
    import { MockerState } from "internal-mocker"; import { hosts } from "internal-mocker/dns";
    const [key, cert] = ${JSON.stringify([key, cert])};
    let port = 0;
    for (const last of "123") {
      const server = http2.createSecureServer({ key, cert, allowHTTP1: true }, (_, response) => response.end(last));
      port = (await once(server.listen(port, "127.0.0." + last), "listening"), server.address().port);
    }
    const url = "https://localhost:" + port;
    const client = globalThis.Deno?.createHttpClient({ caCerts: [cert] });
    const byFetch = async () => (await fetch(url, { client, headers: { connection: "keep-alive" } })).text();
    const byAgent = async () => (await once(https.get(url, { ca: cert }), "response"))[0].toArray();
    for (const ask of [byFetch, byAgent]) for (const last of ["", "2", "3", ""]) {
      process.stdout.write(String(await MockerState.scope(() => (last && hosts.set({ localhost: "127.0.0." + last }), ask()))));
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    process.exit();`;
    await inProject({ "cert.pem": cert, "main.js": main }, ({ run }) =>
      assert.equal(
        run([...runtime.run(), "main.js"], { env: { NODE_EXTRA_CA_CERTS: "cert.pem" } }).output,
        "12311231",
      ),
    );
  },
);

linuxTest("the runtime's own TLS sockets check the certificate against a mapped name", async () => {
  const { private: key, cert } = await certificate();
  const main = `import tls from "node:tls"; import { once } from "node:events"; import { hosts } from "internal-mocker/dns";
    const [key, cert] = ${JSON.stringify([key, cert])};
    const server = tls.createServer({ key, cert }, (socket) => socket.on("error", () => {}).write("secure"));
    const { port } = await once(server.listen(0, "127.0.0.2"), "listening").then(() => server.address());
    hosts.set({ localhost: "127.0.0.2", "wrong.localhost": "127.0.0.2" });
    async function read(hostname) {
      if (globalThis.Deno) return (await (await Deno.connectTls({ hostname, port, caCerts: [cert] })).readable.getReader().read()).value;
      if (!globalThis.Bun) return (await once(tls.connect({ host: hostname, port, ca: cert }), "data"))[0];
      return new Promise((resolve, reject) => Bun.connect({ hostname, port, tls: { ca: cert }, socket: {
        handshake: (socket) => socket.authorized || reject(), data: (_, bytes) => resolve(bytes), close: reject,
      } }));
    }
    for (const name of ["localhost", "wrong.localhost"]) console.log(await read(name).then((bytes) => String(Buffer.from(bytes)), () => "refused"));
    process.exit();`;
  await inProject({ "main.js": main }, ({ run }) =>
    assert.equal(run([...runtime.run(), "main.js"]).output, "secure\nrefused\n"),
  );
});
