import {
  assignedTo,
  isClassNode,
  isInvoked,
  keyOf,
  memberOf,
  outermost,
  ownerOf,
  passedTo,
  readsOf,
} from "./nodes.ts";
import { type Node, parentOf, type Syntax } from "./syntax.ts";

/** Whether some code runs while its file loads. Of two answers, the higher one is the surer. */
export type AtLoad = typeof NEVER | typeof IN_BRANCH | typeof SURELY;
export const NEVER = 0;
export const IN_BRANCH = 1;
export const SURELY = 2;

export const surest = (answers: readonly AtLoad[]): AtLoad =>
  answers.includes(SURELY) ? SURELY : answers.includes(IN_BRANCH) ? IN_BRANCH : NEVER;

/** The language's own functions that call what they are given, at once or as soon as they can. */
const CALLS_BACK = /^(map|flatMap|forEach|filter|reduce|find|findIndex|some|every|sort|from|then|Promise)$/;

/** A condition that holds only in a file which was started as a program, or as its own test. */
const IS_PROGRAM = /\.main\b|\bargv\b|\bmeta\.vitest\b|\bmodule\.parent\b/;

const isBranch = (node: Node, parent: Node): boolean =>
  ("consequent" in parent && parent.test !== node) ||
  (parent.type === "LogicalExpression" && parent.right === node) ||
  parent.type === "CatchClause";

/** The expressions that stand for a function, a class or an object: itself, and the mentions of its name. */
function mentionsOf(syntax: Syntax, node: Node): Node[] {
  const name = node.type.endsWith("Declaration") && "id" in node ? node.id : assignedTo(node);
  return [node, ...(name ? readsOf(syntax, name) : [])].map(outermost);
}

/** The expressions that run a function, or make a field's value, when they are called. */
function startersOf(syntax: Syntax, owner: Node): Node[] {
  const part = owner.type === "PropertyDefinition" ? owner : parentOf(owner);
  const isMember = part.type === "PropertyDefinition" || part.type === "MethodDefinition";
  if (!isMember && part.type !== "Property") return mentionsOf(syntax, owner);
  const holder = isMember ? parentOf(parentOf(part)) : parentOf(part);
  const mentions = mentionsOf(syntax, holder);
  if (part === owner || (part.type === "MethodDefinition" && part.kind === "constructor")) return mentions;
  const isOnInstance = isClassNode(holder) && !("static" in part && part.static);
  const members = isOnInstance ? [] : mentions.flatMap((each) => memberOf(each) ?? []);
  return members.filter((member) => keyOf(syntax, member) === keyOf(syntax, part));
}

const answers: WeakMap<Node, AtLoad> = new WeakMap();

function isRunAtLoad(syntax: Syntax, owner: Node): AtLoad {
  if (answers.has(owner)) return answers.get(owner) as AtLoad;
  // Its own calls of itself don't count.
  answers.set(owner, NEVER);
  const runs = (node: Node, member = memberOf(node)): boolean =>
    isInvoked(node) ||
    CALLS_BACK.test(passedTo(syntax, node) ?? "") ||
    (member !== undefined && isInvoked(member) && /^(call|apply)$/.test(keyOf(syntax, member) ?? ""));
  const starters = "generator" in owner && owner.generator ? [] : startersOf(syntax, owner);
  answers.set(owner, surest(starters.map((each) => (runs(each) ? atLoad(syntax, each) : NEVER))));
  return answers.get(owner) as AtLoad;
}

/** Whether a node is run by its file's top level, or by a function of the file's that the top level calls. */
export function atLoad(syntax: Syntax, node: Node): AtLoad {
  const owner = ownerOf(node);
  let answer = owner ? isRunAtLoad(syntax, owner) : SURELY;
  for (let at = node, parent = parentOf(at); answer && parent !== owner; at = parent, parent = parentOf(at)) {
    if (!isBranch(at, parent)) continue;
    const isForProgram =
      parent.type === "IfStatement" &&
      parent.consequent === at &&
      IS_PROGRAM.test(syntax.text.slice(parent.test.start, parent.test.end));
    answer = isForProgram ? NEVER : IN_BRANCH;
  }
  return answer;
}
