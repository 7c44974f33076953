import { unmocked } from "../core/bypass.ts";
import { interception } from "../core/state.ts";
import { followChildren } from "../fakes/files/guards/earlier-children.ts";
import { followWatchers } from "../fakes/files/handlers.ts";
import { prepareForMocks } from "../runtimes/use.ts";

export type { FileTree } from "../fakes/files/disk/tree.ts";
export { files } from "../fakes/files/files.ts";

prepareForMocks();
if (interception.host) for (const follow of [followWatchers, followChildren]) unmocked(follow);
