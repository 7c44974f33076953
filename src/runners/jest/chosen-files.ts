/** The flags that keep Jest's own program to these files. Naming them would add to the files that its command names. */
export function jestFlagsFor(entry: string, files: readonly string[]): string[] {
  if (!/[\\/](\.bin[\\/]jest|jest(-cli)?[\\/]bin[\\/]jest(\.js)?)$/.test(entry)) return [];
  const patterns = files.map((file) => file.replaceAll("\\", "/").replace(/[.*+?^${}()|[\]]/g, "\\$&"));
  return [`--testPathIgnorePatterns=^(?!(${patterns.join("|")})$)`, "--passWithNoTests"];
}
