import { callScope } from "../../../core/running.ts";
import { bypass } from "../../../core/state.ts";
import { invalid } from "../../../core/wording.ts";
import { regionSource } from "../../shared.ts";
import { RealDateTimeFormat } from "../real-time.ts";
import { REGION, type Region } from "../state.ts";

/** The zone and locale of the running code. Methods of Date are too hot to pass the whole dispatch for it. */
export function presentRegion(): Region | undefined {
  if (bypass.depth > 0) return undefined;
  regionSource.refresh?.();
  const scope = callScope();
  return scope.kind === "real" ? undefined : scope.find(REGION);
}

/** A locale's tag in its proper form. It may be spelled as in `LANG`: `de_DE.UTF-8`. */
export function checkLocale(call: string, tag: unknown): string {
  try {
    const [known] = RealDateTimeFormat.supportedLocalesOf(
      (tag as string).trim().replace(/\..*/, "").replaceAll("_", "-"),
    );
    if (known) return known;
  } catch {
    // Reported below, like a tag that is well formed and unknown.
  }
  throw invalid(
    call,
    "the locale",
    tag,
    'Pass a language tag that this runtime has data for, such as "de-DE".',
  );
}
