import { runtimeName } from "../../core/runtime.ts";
import { seedBunDraws } from "./bun.ts";

/** Makes the runtime's own random functions follow the scope's seed. */
export function seedOwnDraws(): void {
  if (runtimeName === "bun") seedBunDraws();
}
