/** Deno's own functions, by the traits of `traits.ts`. */
export const DENO_FUNCTIONS: Readonly<Record<string, RegExp>> = {
  files:
    /^Deno\.(chmod|chown|copyFile|create|link|l?stat|makeTemp(Dir|File)|mkdir|open|read(Dir|Link)|(read|write)(Text)?File|realPath|remove|rename|symlink|truncate|utime)(Sync)?$/,
  dns: /^Deno\.resolveDns$/,
  promise: /^Deno\.(resolveDns|connect\w*|startTls)$/,
  program: /^Deno\.(spawn(AndWait(Sync)?)?|Command(\.prototype\.(spawn|output|outputSync))?)$/,
  iterator: /^Deno\.readDir$/,
  plainBytes: /^Deno\.readFile(Sync)?$/,
};
