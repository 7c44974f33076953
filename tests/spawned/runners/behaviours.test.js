import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passedIn } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { everySetting, runUnder } from "../../support/runners.js";

const SUBJECT = {
  "src/mailer.js": `export const LIMIT = 10; export function send() { return "real"; }
    export class Money { constructor() { this.isSame = this.constructor === Money; } }
    export let count = 0; export const bump = () => { count++; };`,
  "src/service.js": `import ms from "ms"; import jwt from "jsonwebtoken"; import { bump, count, LIMIT, Money, send } from "./mailer.js";
    const saved = send;
    export const notify = () => saved(), limit = () => LIMIT, money = () => new Money(), seconds = () => ms("1h") / 1000;
    export const counted = () => { bump(); return count; };
    export const token = () => { const { exp, iat } = jwt.decode(jwt.sign({}, "secret", { expiresIn: "1h" })); return exp - iat; };`,
  "src/lazy.js": "export const lazy = 1;",
  "src/database.js": 'throw new Error("no database"); export const query = () => {};',
  "src/report.js": `import { query } from "./database.js";
    export const report = async () => [query(), await import("debug").then(() => "found", () => "absent")];`,
};

for (const runner of everySetting) {
  test(`${runner.name}: conditions, every fake and modules work, and end with their test`, async () => {
    const text = fixture("behaviours.js", { runner });
    const output = assertPassed(
      await runUnder(
        runner,
        {
          ...SUBJECT,
          "a.test.js": text,
          "again/a.test.js": text
            .replaceAll('from "./src', 'from "../src')
            .replace(/(import|fresh)\("\.\//g, '$1("../'),
        },
        runner.name === "Mocha" ? ["again/a.test.js"] : [],
      ),
    );
    assert.equal(passedIn(output), 18, output);
    assert.doesNotMatch(output, /internal-mocker: /);
  });
}
