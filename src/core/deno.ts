/** The flag that turns the loader hooks on. */
export const PRELOAD = "--preload ./node_modules/internal-mocker/dist/deno-register.js";

/** Whether this file, or any, can be read. Trying it would ask the user for the permission. */
export function mayRead(file?: string): boolean {
  return Deno.permissions.querySync({ name: "read", path: file }).state === "granted";
}
