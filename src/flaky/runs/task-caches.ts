/** Has Turborepo, Nx and moon run every task: a replayed one would pass, whatever a run changes. */
export const NO_CACHES: Readonly<Record<string, string>> = {
  TURBO_FORCE: "true",
  NX_SKIP_NX_CACHE: "true",
  MOON_CACHE: "off",
};

const REPLAYS: Readonly<Record<string, RegExp>> = {
  Turborepo:
    /: cache hit(, | \(outputs already on disk\), )(replaying|suppressing) logs|^\s*Cached:\s+[1-9]\d* cached/m,
  Nx: /Nx read the output from the cache/,
  Wireit: /Ran \d+ scripts? and skipped [1-9]|\] (Already fresh|Restored from cache)$/m,
  moon: /^\s*Tasks: \d+ completed \([1-9]\d* cached/m,
};

/** A warning, if this part of a run's output shows that a task runner has still replayed a task from its cache. */
export function replayedIn(output: string): string | undefined {
  const name = Object.keys(REPLAYS).find((each) => REPLAYS[each]?.test(output));
  return (
    name &&
    `${name} took a task from its cache. If that task has tests, they weren't tried. Turn the cache off.`
  );
}
