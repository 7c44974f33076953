import type * as Acorn from "acorn";
import {
  assignedTo,
  isClassNode,
  isFunction,
  isInvoked,
  keyOf,
  memberOf,
  outermost,
  ownerOf,
  passedTo,
  readsOf,
  valueIn,
} from "./nodes.ts";
import { type Call, type Node, parentOf, type Syntax } from "./syntax.ts";

// Which code of a file runs while that file loads.

/** Whether some code runs. Of two answers, the higher one is the surer. */
export type AtLoad = typeof NEVER | typeof IN_BRANCH | typeof SURELY;
export const NEVER = 0;
export const IN_BRANCH = 1;
export const SURELY = 2;

export const surest = (answers: readonly AtLoad[]): AtLoad =>
  answers.includes(SURELY) ? SURELY : answers.includes(IN_BRANCH) ? IN_BRANCH : NEVER;

/** The language's own functions that call what they are given, at once or as soon as they can. */
const CALLS_BACK =
  /^(map|flatMap|forEach|filter|reduce|find(Last)?(Index)?|some|every|sort|toSorted|groupBy|replace(All)?|from|then|Promise)$/;

/** A condition that holds only in a file which was started as a program, or as its own test. */
const IS_PROGRAM = /\.main\b|\bargv\b|\bmeta\.vitest\b|\bmodule\.parent\b/;

const firstExits: WeakMap<Node, number> = new WeakMap();

/** Where the first statement of a block ends that may leave it, as `if (done) return;` does. */
function firstExit({ text }: Syntax, block: Acorn.BlockStatement): number {
  const mayReturn = ({ type, start, end }: Node): boolean =>
    /^(If|Switch|Try|For|While)/.test(type) && /\breturn\b/.test(text.slice(start, end));
  if (!firstExits.has(block)) firstExits.set(block, block.body.find(mayReturn)?.end ?? block.end);
  return firstExits.get(block) as number;
}

const isBranch = (syntax: Syntax, node: Node, parent: Node): boolean =>
  ("consequent" in parent && parent.test !== node) ||
  (parent.type === "LogicalExpression" && parent.right === node) ||
  parent.type === "CatchClause" ||
  (parent.type === "BlockStatement" && node.start >= firstExit(syntax, parent));

/** Whether a node runs when the function around it does, or else the file's top level. */
export function withItsOwner(syntax: Syntax, node: Node): AtLoad {
  const owner = ownerOf(node);
  let answer: AtLoad = SURELY;
  for (let at = node, parent = parentOf(at); parent !== owner; at = parent, parent = parentOf(at)) {
    if (!isBranch(syntax, at, parent)) continue;
    const test = parent.type === "IfStatement" && parent.consequent === at ? parent.test : undefined;
    if (test && IS_PROGRAM.test(syntax.text.slice(test.start, test.end))) return NEVER;
    answer = IN_BRANCH;
  }
  return answer;
}

/** The expressions that stand for a function, a class or an object: itself, and the mentions of its name. */
function mentionsOf(syntax: Syntax, node: Node): Node[] {
  const name = node.type.endsWith("Declaration") && "id" in node ? node.id : assignedTo(node);
  return [node, ...(name ? readsOf(syntax, name) : [])].map(outermost);
}

/** How other code reaches a function: by calling one of the `holders`, or their member `key`. */
interface Access {
  /** The function itself, its class or its object. For a method of instances, each `new` of its class. */
  holders: Node[];
  key?: string;
}

/** `owner` is a function, or a field whose value is made with each instance. */
export function accessTo(syntax: Syntax, owner: Node): Access {
  const part = owner.type === "PropertyDefinition" ? owner : parentOf(owner);
  const isMember = part.type === "PropertyDefinition" || part.type === "MethodDefinition";
  if (!isMember && part.type !== "Property") return { holders: [owner] };
  const holder = isMember ? parentOf(parentOf(part)) : parentOf(part);
  if (part === owner || (part.type === "MethodDefinition" && part.kind === "constructor"))
    return { holders: [holder] };
  const isOnInstance = isClassNode(holder) && !("static" in part && part.static);
  const holders = isOnInstance ? mentionsOf(syntax, holder).filter(isInvoked).map(parentOf) : [holder];
  return { holders, key: keyOf(syntax, part) ?? "" };
}

/** Whether a function that this file declares calls one of its arguments. */
function callsArgument(syntax: Syntax, call: Call, argument: Node): boolean {
  const callee = valueIn(syntax, call.callee);
  const declared = syntax.variables.get(callee)?.defs[0];
  const fn = declared?.type === "FunctionName" ? declared.node : callee;
  const param = isFunction(fn) && (fn as Acorn.Function).params[call.arguments.indexOf(argument as never)];
  return Boolean(param && readsOf(syntax, param).some((read) => isInvoked(read) && ownerOf(read) === fn));
}

function isCalled(syntax: Syntax, node: Node): boolean {
  const [member, callee] = [memberOf(node), passedTo(syntax, node)];
  if (member) return isInvoked(member) && /^(call|apply)$/.test(keyOf(syntax, member) ?? "");
  if (callee === undefined) return isInvoked(node);
  return CALLS_BACK.test(callee) || callsArgument(syntax, parentOf(node) as Call, node);
}

/** The expressions of its own file that run a function. */
export function startersOf(syntax: Syntax, owner: Node): Node[] {
  if ("generator" in owner && owner.generator) return [];
  const { holders, key } = accessTo(syntax, owner);
  const mentions = holders.flatMap((holder) => mentionsOf(syntax, holder));
  if (key === undefined) return mentions.filter((each) => isCalled(syntax, each));
  const part = parentOf(owner);
  const { start, end } = parentOf(part);
  const members = [
    ...mentions.flatMap((each) => memberOf(each) ?? []).filter((each) => keyOf(syntax, each) === key),
    ...(syntax.membersOfThis.get(key) ?? []).filter((each) => start < each.start && each.end < end),
  ];
  return "kind" in part && part.kind === "get" ? members : members.filter((each) => isCalled(syntax, each));
}

const answers: WeakMap<Node, AtLoad> = new WeakMap();

function isRunAtLoad(syntax: Syntax, owner: Node): AtLoad {
  if (answers.has(owner)) return answers.get(owner) as AtLoad;
  // Its own calls of itself don't count.
  answers.set(owner, NEVER);
  answers.set(owner, surest(startersOf(syntax, owner).map((each) => atLoad(syntax, each))));
  return answers.get(owner) as AtLoad;
}

/** Whether a node is run by its file's top level, or by a function of the file's that the top level calls. */
export function atLoad(syntax: Syntax, node: Node): AtLoad {
  const owner = ownerOf(node);
  const ofOwner = owner ? isRunAtLoad(syntax, owner) : SURELY;
  return ofOwner && (Math.min(ofOwner, withItsOwner(syntax, node)) as AtLoad);
}
