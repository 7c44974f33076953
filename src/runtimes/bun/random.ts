import { leaveReal, seedUuids } from "../../fakes/random/draws.ts";
import { GLOBAL } from "../../interception/module-objects.ts";

export function seedBunDraws(): void {
  seedUuids(GLOBAL, "Bun.randomUUIDv7");
  leaveReal(GLOBAL, "Bun.password.hash Bun.password.hashSync Bun.CSRF.generate");
}
