import { GLOBAL } from "../../interception/module-objects.ts";
import { leaveReal, seedUuids } from "./draws.ts";

export function seedBunDraws(): void {
  seedUuids(GLOBAL, "Bun.randomUUIDv7");
  leaveReal(GLOBAL, "Bun.password.hash Bun.password.hashSync Bun.CSRF.generate");
}
