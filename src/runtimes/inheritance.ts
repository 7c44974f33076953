import { ownFileName, ownFolder, ownPath } from "../core/stack.ts";

const NAME = "internal-mocker/register";
const SPELLINGS: readonly string[] = [NAME, `--import=${NAME}`, `--preload=${NAME}`];

/**
 * `fork` hands our flag on to each child. As typed, it would fail one that starts outside the project or
 * under NODE_ENV=production, so it becomes the full name of an entry that does neither.
 */
export function makeFlagInheritable(asUrl: boolean): void {
  // Its children are test files. They must refuse production mode, as their parent would.
  if (process.execArgv.includes("--test")) return;
  const entry = (asUrl ? ownFolder : ownPath) + ownFileName("entries/inherited");
  process.execArgv.forEach((arg, index, args) => {
    if (SPELLINGS.includes(arg)) args[index] = arg.slice(0, -NAME.length) + entry;
  });
}
