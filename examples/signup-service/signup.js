// An ordinary service. Nothing in it knows that it will be tested.
import { randomBytes } from "node:crypto";
import { resolveMx } from "node:dns/promises";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fse from "fs-extra";
import pRetry from "p-retry";
import { v4 as uuid } from "uuid";

async function mailServerOf(email, config) {
  const records = await pRetry(() => resolveMx(email.split("@")[1]), {
    retries: config.retries,
    minTimeout: 0,
    shouldRetry: ({ error }) => error.code === "ETIMEOUT",
    onFailedAttempt: ({ error }) => error.code === "ETIMEOUT" && sleep(config.pauseMs),
  });
  return records.toSorted((a, b) => a.priority - b.priority)[0].exchange;
}

export async function signUp(email) {
  const config = JSON.parse(readFileSync("/etc/signup.json", "utf8"));
  const user = {
    id: uuid(),
    email,
    mailServer: await mailServerOf(email, config),
    token: randomBytes(4).toString("hex"),
    expires: new Date(Date.now() + config.tokenHours * 3_600_000).toISOString(),
  };
  await fse.writeJson(`${config.folder}/${user.id}.json`, user);
  return user;
}
