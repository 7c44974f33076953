// Imported first by each entry that can mock.
import { unmocked } from "../core/bypass.ts";
import { interception } from "../core/host.ts";
import { wrapUnreadGlobals } from "../interception/default-globals.ts";
import { wrapDom } from "../interception/dom.ts";
import { watchOtherRunners } from "../runners/others.ts";
import "./detection.ts";

unmocked(() => {
  wrapUnreadGlobals();
  interception.host?.onUse?.();
  watchOtherRunners();
  wrapDom();
});
