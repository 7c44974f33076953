import assert from "node:assert/strict";
import { test } from "node:test";
import selfsigned from "selfsigned";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("a mapped name is the one that https and fetch check the certificate against", async () => {
  const extensions = [
    { name: "basicConstraints", cA: false },
    { name: "subjectAltName", altNames: [{ type: 2, value: "api.test" }] },
  ];
  const { private: key, cert } = await selfsigned.generate([{ name: "commonName", value: "api.test" }], {
    keyType: "ec",
    algorithm: "sha256",
    extensions,
  });
  const main = `import assert from "node:assert"; import fs from "node:fs"; import https from "node:https"; import { once } from "node:events";
    import { hosts } from "internal-mocker/dns";
    const [key, cert] = ["key.pem", "cert.pem"].map((file) => fs.readFileSync(file, "utf8"));
    const server = https.createServer({ key, cert }, (request, response) => response.end(request.headers.host.split(":")[0]));
    const { port } = await once(server.listen(0, "127.0.0.1"), "listening").then(() => server.address());
    const client = globalThis.Deno?.createHttpClient({ caCerts: [cert] });
    hosts.set({ "api.test": "127.0.0.1", "wrong.test": "127.0.0.1" });
    const [message] = await once(https.get("https://api.test:" + port, { ca: cert }), "response");
    console.log(String(await message.toArray()), await (await fetch("https://api.test:" + port, { client })).text());
    await assert.rejects(fetch("https://wrong.test:" + port, { client }));
    process.exit();`;
  await inProject({ "key.pem": key, "cert.pem": cert, "main.js": main }, ({ run }) => {
    const { status, output } = run([...runtime.run(), "main.js"], {
      env: { NODE_EXTRA_CA_CERTS: "cert.pem" },
    });
    assert.deepEqual([status, output], [0, "api.test api.test\n"]);
  });
});
