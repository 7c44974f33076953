import { tryOrUndefined } from "../../core/callable.ts";
import { packageOf } from "../../core/packages.ts";
import { tryReading } from "../../core/real-files.ts";
import { addressOf, wrapperFor } from "../../interception/lookup.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { wrapOutput } from "../../interception/output.ts";
import { type Definition, definitionFor } from "../imports/definitions.ts";
import { filesAt } from "../imports/importers.ts";
import { prepareOwnCalls } from "../own-calls/preparation.ts";
import { exportsOf } from "../source/export-list.ts";
import type { Origin } from "../source/imports.ts";
import { importsHandedOn, type MockCall, mockCallsIn } from "../source/mock-calls.ts";
import { declare, isTooLate } from "./declaration.ts";
import { type Identity, identify, isBuiltinName, isPath } from "./names.ts";

// `mock(fn)` gets only a function. So the source of the call says which export is to have a wrapper by then.

/** Wraps a built-in or a global before any code can save it. A wrong name is left for the call to report. */
export function wrapAhead(module: string, name: string): void {
  tryOrUndefined(() => {
    const address = addressOf(module, name);
    wrapOutput(address.module, address.name);
    wrapperFor(address);
  });
}

export function identityOf({ specifier, importer, file }: Definition): Identity | undefined {
  // A relative name would be tried from the working directory first.
  return tryReading(() => identify(isPath(specifier) ? file : specifier, [importer]));
}

/** Whether a path leads to a method of an instance, which is mocked on that object. */
function isOfInstance({ file, path }: Definition): boolean {
  if (!file) return false;
  const { exports, format } = exportsOf(file);
  const isMade = (name = ""): boolean => exports.get(name)?.node?.type === "NewExpression";
  return (
    (path.length === 2 && isMade(path[0])) ||
    (path.length === 1 && format === "commonjs" && isMade("default"))
  );
}

/** The dotted names under which a function is declared. For `mock(object, key)` there is one only if the member is itself an export. */
export function namesOf(definition: Definition, isMember: boolean): string[] {
  const { file, path } = definition;
  if (isOfInstance(definition)) return [];
  const isModule = file !== undefined && exportsOf(file).format === "module";
  const isInDefault = path[0] === "default" && path.length > 1;
  const [name, inner] = [path.join(".") || "default", path.slice(1).join(".")];
  if (isMember)
    return path.length === 1 ? [name] : isInDefault && path.length === 2 && !isModule ? [inner] : [];
  // A package may have a build in each format.
  return isInDefault && (!isModule || packageOf(file)) ? [inner, name] : [name];
}

function declareImport(file: string, origin: Origin, { member, mayAskOwnCalls }: Partial<MockCall>): void {
  if (origin.specifier.startsWith("internal-mocker")) return;
  // Each of the project's files that the name may lead to has its own way to the definition.
  for (const other of filesAt(file, origin.specifier).slice(1))
    if (!packageOf(other)) declareImport(file, { ...origin, specifier: other }, { member, mayAskOwnCalls });
  const definition = definitionFor(file, {
    ...origin,
    path: member?.key ? [...origin.path, member.key] : origin.path,
  });
  const { specifier, importer, path } = definition;
  const isAnyMember = member !== undefined && member.key === undefined;
  if (isBuiltinName(specifier)) {
    if (!isAnyMember) wrapAhead(specifier, path.slice(path[0] === "default" ? 1 : 0).join("."));
    return;
  }
  const isNamespace =
    path.every((key) => key === "default") && !isOfInstance({ ...definition, path: ["any"] });
  const names = isAnyMember ? undefined : namesOf(definition, member !== undefined);
  const identity = (names ? names.length > 0 : isNamespace) ? identityOf(definition) : undefined;
  if (!identity || identity.key.endsWith(".json") || isTooLate(identity)) return;
  const declared = declare(identity, names);
  for (const name of member ? (names ?? []) : []) declared.members.add(name);
  const [name] = names ?? [];
  if (mayAskOwnCalls && name !== undefined) prepareOwnCalls(declared, name, filesAt(importer, specifier));
}

/** Declares the functions that a test file and its helpers give to `mock`. `callers` are those that may call it. */
export function declareMocked(callers: readonly string[], users: readonly string[]): void {
  const open: MockCall[] = [];
  for (const file of callers)
    for (const call of mockCallsIn(file).functions) {
      if (call.origin) declareImport(file, call.origin, call);
      // A web storage would keep a wrapper as an item.
      else if (call.global && !call.member && !/^\w*Storage\.(?!prototype)/.test(call.global))
        wrapAhead(GLOBAL, call.global);
      else if (call.isOpen) open.push(call);
    }
  const ways = new Map(open.map((call) => [JSON.stringify([call.member, call.mayAskOwnCalls]), call]));
  for (const file of ways.size > 0 ? users : [])
    for (const origin of importsHandedOn(file))
      for (const call of ways.values()) declareImport(file, origin, call);
}
