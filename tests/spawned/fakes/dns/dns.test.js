import assert from "node:assert/strict";
import { test } from "node:test";
import selfsigned from "selfsigned";
import { fixture } from "../../../support/fixtures.js";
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
  const main = fixture("fakes/dns/certificate.js");
  await inProject({ "key.pem": key, "cert.pem": cert, "main.js": main }, ({ run }) => {
    const { status, output } = run([...runtime.run(), "main.js"], {
      env: { NODE_EXTRA_CA_CERTS: "cert.pem" },
    });
    assert.deepEqual([status, output], [0, "api.test api.test\n"]);
  });
});
