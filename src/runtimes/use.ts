// Imported first by each entry that can mock.
import { unmocked } from "../core/bypass.ts";
import { noteUse } from "../core/first-use.ts";
import { wrapDom } from "../interception/dom.ts";
import { watchOtherRunners } from "../runners/others.ts";
import "../core/runtime.ts";

unmocked(() => {
  noteUse();
  watchOtherRunners();
  wrapDom();
});
