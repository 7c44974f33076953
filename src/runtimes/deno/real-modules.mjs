// Inside a package the import map doesn't apply, so these are the namespaces that other packages get.
export * as "node:child_process" from "node:child_process";
export * as "node:crypto" from "node:crypto";
export * as "node:dns" from "node:dns";
export * as "node:dns/promises" from "node:dns/promises";
export * as "node:fs" from "node:fs";
export * as "node:fs/promises" from "node:fs/promises";
export * as "node:os" from "node:os";
export * as "node:timers" from "node:timers";
export * as "node:timers/promises" from "node:timers/promises";
