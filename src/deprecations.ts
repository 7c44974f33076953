import "./adapters/detection.ts";
import { startCollecting } from "./deprecations/collector.ts";
import { reportAtEnd } from "./deprecations/report.ts";

export type { Deprecation, DeprecationGroup } from "./deprecations/deprecation.ts";
export { deprecations } from "./deprecations/deprecations.ts";
export type { DeprecationOptions } from "./deprecations/report.ts";

startCollecting();
reportAtEnd();
