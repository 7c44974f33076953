import type { ParserPlugin } from "@babel/parser";
import type * as Acorn from "acorn";
import { ownPart } from "../../core/bypass.ts";
import type * as Parser from "./parser.ts";

// The one place that parses.

/** A text as it is written, with its types and decorators. */
export interface Tree {
  program: Acorn.Program;
  comments: readonly { value: string }[];
  mayHaveTypes: boolean;
  /** False if it breaks a rule that the parser could go past, such as declaring a name twice. */
  isValid: boolean;
}

/** Each file is parsed as a module. `errorRecovery` lets CommonJS through, which may break the rules of strict mode. */
const OPTIONS = {
  sourceType: "module",
  errorRecovery: true,
  attachComment: false,
  createImportExpressions: true,
  ranges: true,
} as const;

const PLUGINS: readonly ParserPlugin[] = [
  ["estree", { classFeatures: true }],
  "decorators",
  "decoratorAutoAccessors",
  "deferredImportEvaluation",
  "deprecatedImportAssert",
  "sourcePhaseImports",
];

function dialectOf(file: string, text: string): ParserPlugin[] {
  if (/\.[cm]?ts$/.test(file)) return ["typescript"];
  return file.endsWith(".tsx") ? ["jsx", "typescript"] : text.includes("@flow") ? ["jsx", "flow"] : ["jsx"];
}

/** The name of the file decides the dialect. Throws a `SyntaxError` if the text can't be parsed. */
export function parseTree(text: string, file: string): Tree {
  const plugins = [...PLUGINS, ...dialectOf(file, text)];
  const parsed = ownPart<typeof Parser>("modules/source/parser").parse(text, { ...OPTIONS, plugins });
  return {
    program: parsed.program as unknown as Acorn.Program,
    comments: parsed.comments ?? [],
    mayHaveTypes: plugins.at(-1) !== "jsx",
    isValid: !parsed.errors?.length,
  };
}
