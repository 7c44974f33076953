import { requireCache } from "../../core/builtins.ts";
import { packageOf } from "../../core/packages.ts";
import { shortFile } from "../../core/project.ts";
import { readSource, SCRIPT } from "../../core/real-files.ts";
import { once } from "../../core/shared.ts";
import { interception } from "../../core/state.ts";
import { always } from "../handler.ts";
import { propertyOf } from "../user-values.ts";
import { warnOfGap } from "./gaps.ts";
import type { RuntimeGuards } from "./runtime-guards.ts";

/** Bun doesn't let these be wrapped. It replaces the packages with its own, which connect in native code. */
const HIDDEN_CLIENTS =
  /\b(Bun\.(?:fetch|redis|sql|s3))\s*[(.`]|\b(?:from |require\(|import\()["'](node-fetch|undici|ws)["']/;

/** A call of such a client can't be seen. So this looks for one in the text of a project's file. */
function warnOfClientIn(file: string): void {
  if (packageOf(file) || !SCRIPT.test(file)) return;
  const [, member, name = member] = HIDDEN_CLIENTS.exec(readSource(file) ?? "") ?? [];
  if (name) warnOfGap(`On Bun, ${name} in ${shortFile(file)}`, "network", "Mock the function that uses it.");
}

export const BUN_GUARDS: RuntimeGuards = {
  starters: [
    ...["Bun.spawn", "Bun.spawnSync", "Bun.openInEditor"],
    // The shell itself can't be wrapped, but a command starts only at one of these.
    ...["then", "run"].map((key) => `Bun.$.ShellPromise.prototype.${key}`),
  ],
  connectors: ["Bun.connect", "Bun.RedisClient", "Bun.SQL", "WebSocket"],
  isFetchSafe: (options) => Boolean(propertyOf(options, "unix")),
  proxyOf: (options) => propertyOf(options, "proxy"),
  gaps: { "Bun.udpSocket": always, "Bun.FetchSession": always, "Bun.S3Client": always },
  warnOfHiddenClients(): void {
    // The main file is not in the cache until it has run to its end.
    for (const file of [interception.host?.mainFile() ?? "", ...Object.keys(requireCache())])
      once(`strict gap ${file}`, () => warnOfClientIn(file));
  },
};
