import { importersOf, reachedFrom, usesThrough } from "../imports/importers.ts";
import { exportsOf } from "../source/export-list.ts";
import { accessTo, SURELY, startersOf, withItsOwner } from "../source/load-time.ts";
import { ownerOf } from "../source/nodes.ts";
import { type Node, type Syntax, syntaxOf } from "../source/syntax.ts";
import { perFile } from "../source/texts.ts";

// With `const db = connect()`, a file runs another file's code as it loads. Only calls that are in no branch are followed.

export type Place = [file: string, node: Node];

/** The names under which a file exports each of its functions, classes and objects. */
const exportNames = perFile(({ file }) => {
  const names = new Map<Node | undefined, string[]>();
  for (const [name, { node }] of exportsOf(file).exports)
    if (!names.get(node)?.push(name)) names.set(node, [name]);
  return names;
});

/** The calls that run a function, in its own file and in the loaded files that import that. */
function callsOf(file: string, syntax: Syntax, owner: Node): Place[] {
  const { holders, key = "" } = accessTo(syntax, owner);
  const outside = holders
    .flatMap((holder) => exportNames(file).get(holder) ?? [])
    .flatMap((name) => usesThrough(importersOf(file), name))
    .flatMap(([other, { calls }]) =>
      calls.filter(({ path }) => path === key).map((call): Place => [other, call.node]),
    );
  return [...startersOf(syntax, owner).map((starter): Place => [file, starter]), ...outside];
}

/** The files that the `tests` import, and that run one of these places as they load. */
export function indirectUsers(places: readonly Place[], tests: readonly string[]): string[] {
  const users = new Set<string>();
  const seen = new Set<Node>();
  const waiting = [...places];
  for (const [file, node] of waiting) {
    const [owner, syntax] = [ownerOf(node), syntaxOf(file)];
    if (!syntax || tests.includes(file) || withItsOwner(syntax, node) !== SURELY) continue;
    if (!owner) users.add(file);
    else if (!seen.has(owner)) {
      seen.add(owner);
      for (const call of callsOf(file, syntax, owner)) waiting.push(call);
    }
  }
  const reached = reachedFrom(users.size > 0 ? tests : []);
  return [...users].filter((file) => reached.has(file));
}
