import { unmocked } from "../../core/bypass.ts";
import { runIn, tree } from "../../core/scope.ts";

// After an `import()`, Deno's event loop stays in the importer's async context, and runs the handlers of servers and
// sockets there. They would count as work left by that test, and get none of a later one's mocks.

/** Call it where the event loop itself has called, as it does a test's hook. */
export function leaveContextNow(): void {
  if (tree.storage?.getStore()?.test()) tree.storage.enterWith(tree.ambient);
}

let count = 0;

/** From anywhere else, only another import moves it, of a module that has yet to run. */
export async function leaveContext(): Promise<void> {
  await unmocked(() => runIn(tree.ambient, () => import(`data:text/javascript,//${count++}`))).catch(
    () => {},
  );
}
