import { MockerError } from "./error.ts";
import { runtimeName } from "./runtime.ts";

/** The variables that a user sets. */
export const SETTINGS = [
  "INTERNAL_MOCKER_NOW",
  "INTERNAL_MOCKER_ZONE",
  "INTERNAL_MOCKER_LOCALE",
  "INTERNAL_MOCKER_SEED",
  "INTERNAL_MOCKER_CLOCK_FILE",
] as const;

/** The variable that holds the mocks which a child inherits from its parent. */
export const WORLD = "INTERNAL_MOCKER_WORLD";

/** A global that holds variables for a worker or a process that can't be given them in its environment. */
export const GIVEN: symbol = Symbol.for("internal-mocker.variables");

export function mayReadEnv(name: string): boolean {
  return (
    runtimeName !== "deno" || Deno.permissions.querySync({ name: "env", variable: name }).state === "granted"
  );
}

/** An environment variable, or undefined where reading it would need a permission. */
export function env(name: string): string | undefined {
  return Reflect.get(globalThis, GIVEN)?.[name] ?? (mayReadEnv(name) ? process.env[name] : undefined);
}

export function isProduction(): boolean {
  return (
    env("NODE_ENV") === "production" && !/^(1|true|yes)$/i.test(env("INTERNAL_MOCKER_ALLOW_PRODUCTION") ?? "")
  );
}

export function refuseProduction(what: string): void {
  if (!isProduction()) return;
  const remedy = "Leave it out there, or set INTERNAL_MOCKER_ALLOW_PRODUCTION=1.";
  throw new MockerError("PRODUCTION", what, `${what} refuses to start under NODE_ENV=production.`, remedy);
}
