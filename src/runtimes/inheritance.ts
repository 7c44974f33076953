import { ownFolder, ownPath } from "../core/stack.ts";

const FLAG = /^(--(?:import|preload)=)?internal-mocker\/register$/;

/**
 * `fork` hands our flag on to each child. As typed, it would fail one that starts outside the project or
 * under NODE_ENV=production, so it becomes the full name of an entry that does neither.
 */
export function makeFlagInheritable(asUrl: boolean): void {
  // Its children are test files, which are to be refused as their parent would be.
  if (process.execArgv.includes("--test")) return;
  const entry = `${asUrl ? ownFolder : ownPath}inherited.js`;
  for (const [index, arg] of process.execArgv.entries()) {
    process.execArgv[index] = arg.replace(FLAG, (_, prefix = "") => prefix + entry);
  }
}
