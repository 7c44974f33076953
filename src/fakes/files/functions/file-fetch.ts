import type { Below, Call } from "../../../calls/call.ts";
import type { Handler } from "../../../calls/handler.ts";
import { isOfClass } from "../../../core/callable.ts";
import { URL } from "../../../core/common-builtins.ts";
import { pathText } from "../../../interception/file-path.ts";
import { filesHandler } from "../guards/refusals.ts";
import { Session } from "../session.ts";
import { promised } from "./finish.ts";
import { READS } from "./operations.ts";

function fileIn({ args: [given] }: Call): string | undefined {
  const text = given instanceof Request ? given.url : isOfClass(given, "URL") ? given.href : given;
  return typeof text === "string" && /^\s*file:/i.test(text) && URL.canParse(text)
    ? pathText(new URL(text))
    : undefined;
}

function answer(call: Call): Below | undefined {
  const file = fileIn(call);
  const session = new Session(call.scope, "fetch");
  if (file === undefined || !session.concerns(READS, [file])) return undefined;
  return () => promised(() => new Response(session.run("readFile", [file]) as Buffer<ArrayBuffer>));
}

/** For the runtimes whose `fetch` reads a file URL. */
export const answerFileFetch: Handler = {
  ...filesHandler(answer),
  skipsCaller: (call) => fileIn(call) === undefined,
};
