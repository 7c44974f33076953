import { seedBunDraws } from "./bun/random.ts";
import { runtimeName } from "./detection.ts";

/** Makes the runtime's own random functions follow the scope's seed. */
export function seedOwnDraws(): void {
  if (runtimeName === "bun") seedBunDraws();
}
