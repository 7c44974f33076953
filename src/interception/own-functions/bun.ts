/** The methods of `Bun.file()` that do their I/O behind a promise. */
export const FILE_METHODS: readonly string[] =
  "text json bytes arrayBuffer write unlink delete stat exists".split(" ");

/** Bun's own functions, by the traits of `traits.ts`. */
export const BUN_FUNCTIONS: Readonly<Record<string, RegExp>> = {
  time: /^Bun\.(sleep|sleepSync|nanoseconds)$/,
  files: /^Bun\.(file|write)$/,
  dns: /^Bun\.dns\.(lookup|resolve|reverse)/,
  program: /^Bun\.spawn(Sync)?$/,
  promise: new RegExp(
    String.raw`^Bun\.(sleep|write|build|connect|udpSocket|readableStreamTo\w+|dns\.(lookup\w*|resolve\w*|reverse))$|^Blob\.prototype\.(${FILE_METHODS.join("|")})$`,
  ),
};
