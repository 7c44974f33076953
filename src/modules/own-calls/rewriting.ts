import { STORE } from "../../interception/stub-source.ts";
import type { OwnCall } from "../imports/rules.ts";
import { parentOf, syntaxOfText } from "../source/syntax.ts";

const BIND = `${STORE}.bindOwnCall(`;

/**
 * A module's source, with its own calls of some functions sent through their wrappers. Each character stays in its
 * place, so that stacks and coverage are as they were. A text that can't be parsed stays as it is.
 */
export function withOwnCalls(source: string, file: string, ownCalls: readonly OwnCall[]): string {
  // Two loaders may both come here with one module.
  const syntax = source.includes(BIND) ? undefined : syntaxOfText(source, file);
  if (!syntax) return source;
  let text = source;
  for (const { key, name, local } of ownCalls) {
    const [definition] = syntax.topLevel.get(local)?.defs ?? [];
    const named = `${JSON.stringify(key)}, ${JSON.stringify(name)}`;
    // A compiler may have turned the variable into a member of `exports`, which has a wrapper already.
    text += definition ? `\n;${local} = ${BIND}${named}, ${local});` : `\n;${BIND}${named});`;
    const declaration = definition?.type === "Variable" ? parentOf(definition.node) : undefined;
    if (declaration && text.startsWith("const", declaration.start))
      text = `${text.slice(0, declaration.start)}let  ${text.slice(declaration.start + "const".length)}`;
  }
  return text;
}
