import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import { label } from "../../interception/registry.ts";
import { type Identity, moduleName } from "../naming/names.ts";
import { graph } from "../shared.ts";
import { isLinkedBelow } from "./links.ts";

/** Throws if some importer was linked to the real module where no hook saw it. */
export function checkLinkedLater({ key, spellings }: Identity, name: string): void {
  for (const [root, remedy] of graph.unhooked) {
    if (!spellings.some((spelling) => isLinkedBelow(root, spelling))) continue;
    const target = label({ module: moduleName(key), name });
    const reason = `${target} can't be mocked: the imports of ${shortFile(root)} lead to it, and were linked where internal-mocker couldn't see them.`;
    throw new MockerError("NOT_DECLARED", target, reason, remedy);
  }
}
