import assert from "node:assert/strict";
import selfsigned from "selfsigned";
import { fixture } from "../../../support/fixtures.js";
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
    const main = fixture("fakes/dns/connections/secure-mappings.js", { key, cert });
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
  const main = fixture("fakes/dns/connections/own-tls-sockets.js", { key, cert });
  await inProject({ "main.js": main }, ({ run }) =>
    assert.equal(run([...runtime.run(), "main.js"]).output, "secure\nrefused\n"),
  );
});
