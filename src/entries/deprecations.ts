import { startCollecting } from "../fakes/deprecations/collector.ts";
import { reportAtEnd } from "../fakes/deprecations/report.ts";
import { prepareForMocks } from "../runtimes/use.ts";

export type { Deprecation, DeprecationGroup } from "../fakes/deprecations/deprecation.ts";
export { deprecations } from "../fakes/deprecations/deprecations.ts";
export type { DeprecationOptions } from "../fakes/deprecations/report.ts";

prepareForMocks();
startCollecting();
reportAtEnd();
