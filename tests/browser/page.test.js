import assert from "node:assert/strict";
import { test } from "node:test";
import express from "express";
import { clockMiddleware, setPageClock } from "internal-mocker/http";
import { chromium } from "playwright-core";
import { withServer } from "../support/servers.js";

const LOCAL = 'new Date().toLocaleString("sv")';

test("a page and its server agree on the time and the zone, through a form, a redirect and a change", async (t) => {
  const args = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ];
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args });
  t.after(() => browser.close());
  const app = express().use(clockMiddleware({ cookie: true }));
  app.post("/save", (_, response) => response.redirect("/"));
  app.get("/", (_, response) =>
    response.send(
      `<p>${new Date().toLocaleString("sv")}</p><form method="post" action="/save"><button>Save</button></form>`,
    ),
  );
  await withServer(app, async (origin) => {
    const context = await browser.newContext();
    const page = await context.newPage();
    const both = async () => [await page.textContent("p"), await page.evaluate(LOCAL)];

    await setPageClock(page, "2024-02-29 23:30", { zone: "Asia/Tokyo" });
    await page.goto(origin);
    assert.deepEqual(await both(), Array(2).fill("2024-02-29 23:30:00"));

    await setPageClock(page, "2030-07-01 08:00", { zone: "America/Lima" });
    await Promise.all([page.waitForEvent("load"), page.click("button")]);
    assert.deepEqual(await both(), Array(2).fill("2030-07-01 08:00:00"));

    // Another tab has no headers, and gets the time from the cookie.
    const tab = await context.newPage();
    await tab.goto(origin);
    assert.equal(await tab.textContent("p"), "2030-07-01 08:00:00");
  });
});
