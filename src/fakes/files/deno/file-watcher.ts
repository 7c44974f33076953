import type * as Events from "node:events";
import type { Below, Call } from "../../../calls/call.ts";
import { path } from "../../../core/common-builtins.ts";
import { builtin } from "../../../core/state.ts";
import { pathText } from "../../../interception/file-path.ts";
import { isFolder } from "../disk/inode.ts";
import { option } from "../functions/request.ts";
import { startWatcher } from "../handles/watchers.ts";
import { Session } from "../session.ts";

/** Answers `Deno.watchFs` with the watchers of `node:fs`, which hear of real and virtual changes alike. */
export function answerWatch({ scope, args: [given, options] }: Call): Below | undefined {
  const session = new Session(scope, "Deno.watchFs");
  const typed = [given].flat().map(pathText);
  if (!session.disk.isInUse || !typed.every((text) => text !== undefined)) return undefined;
  return () => {
    const { EventEmitter } = builtin<typeof Events>("node:events");
    const all = new EventEmitter();
    const watchers = typed.map((text) => {
      const root = session.absolute(text);
      const isWhole = !isFolder(session.find(text, true).place.node);
      const recursive = !isWhole && option(options, "recursive") !== false;
      return startWatcher(session, text, { recursive }).on("change", (type: string, name: string) => {
        const file = isWhole ? root : path.join(root, name);
        const kind = type === "change" ? "modify" : session.run("exists", [file]) ? "create" : "remove";
        all.emit("event", { kind, paths: [file], flag: null });
      });
    });
    const heard = EventEmitter.on(all, "event", { close: ["close"] });
    const close = (): void => {
      for (const watcher of watchers) watcher.close();
      all.emit("close");
    };
    async function* events(): AsyncGenerator {
      try {
        for await (const [event] of heard) yield event;
      } finally {
        close();
      }
    }
    return Object.assign(events(), { close, [Symbol.dispose]: close });
  };
}
