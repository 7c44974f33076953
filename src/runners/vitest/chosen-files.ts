/** The words that keep Vitest's own program to these files, if its command names no others. */
export function vitestFlagsFor(entry: string, files: readonly string[]): string[] {
  if (!/[\\/](\.bin[\\/]vitest|vitest[\\/]vitest\.mjs)$/.test(entry)) return [];
  // The flag comes first, since the command may end in one that would take a file for its value.
  return ["--passWithNoTests=true", ...files];
}
