import type Picomatch from "picomatch";
import { dependency } from "../../core/bypass.ts";
import { isOfClass } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { canSeePackages, installedAt, packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { realPath, tryReading } from "../../core/real-files.ts";
import { functionOf } from "../../core/stack.ts";
import { interception, projectRoot } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { label } from "../../interception/registry.ts";
import { type Call, stackOf } from "../call.ts";
import { callerFile } from "../caller.ts";

export type FileTest = (file: string) => boolean;

const PACKAGE_NAME = /^(@[\w.-]+\/)?[\w-][\w.-]*$/;
const EXTENSION = /^\.[cm]?[jt]sx?$/;

const slashed = (file: string): string => file.replaceAll(path.sep, "/");

/** Whether a path names a file or folder, with or without the file's extension. */
function exists(file: string): boolean {
  const names = tryReading(() => fs.readdirSync(path.dirname(file))) ?? [];
  return file === projectRoot || names.some((name) => isUnder(path.join(path.dirname(file), name), file));
}

function isUnder(file: string, root: string): boolean {
  if (!file.startsWith(root)) return false;
  const rest = file.slice(root.length);
  return rest === "" || rest.startsWith(path.sep) || EXTENSION.test(rest);
}

function textTest(text: string): FileTest {
  const absolute = path.resolve(projectRoot, toFile(text));
  if (/[*?{[]/.test(text) && !exists(absolute)) {
    const isMatch = dependency<typeof Picomatch>("picomatch")(text.replace(/^\.\//, ""), { dot: true });
    return (file) => isMatch(slashed(shortFile(file))) || isMatch(slashed(file));
  }
  const roots = [absolute, realPath(absolute)];
  const isPackage = PACKAGE_NAME.test(text);
  const installed = isPackage ? installedAt(text) : [];
  const canTell = interception.host?.mayRead?.() !== false && (!isPackage || canSeePackages());
  if (canTell && installed.length === 0 && !exists(absolute)) {
    const reason = `from: there is no ${isPackage ? `package "${text}", and no ` : ""}file or folder ${absolute}.`;
    throw new MockerError(
      "INVALID_ARGUMENT",
      text,
      reason,
      `Give a path from the project root, ${projectRoot}, or a RegExp.`,
    );
  }
  roots.push(...installed);
  return (file) => roots.some((root) => isUnder(file, root)) || (isPackage && packageOf(file) === text);
}

/** The test of a `from` option. */
export function fileTest(from: readonly unknown[]): FileTest {
  const remedy = "Pass a path, a glob, a RegExp or a package name, or a list of them.";
  if (from.length === 0) throw invalid("from", "the list", from, remedy);
  const tests = from.map((item): FileTest => {
    if (isOfClass(item, "RegExp"))
      return (file) => [file, shortFile(file)].some((name) => slashed(name).search(item) !== -1);
    if (isOfClass(item, "URL") || (typeof item === "string" && item !== "")) return textTest(String(item));
    throw invalid("from", "a place", item, remedy);
  });
  const verdicts = new Map<string, boolean>();
  return (file) => {
    if (!verdicts.has(file))
      verdicts.set(
        file,
        tests.some((test) => test(file)),
      );
    return verdicts.get(file) as boolean;
  };
}

function callerUnknown(call: Call, option: string, file: string): MockerError {
  const target = label(call.wrapper.target);
  const reason = `Can't tell whether this call to ${target} meets "${option}": ${shortFile(file)} has a function that ends in a call, and this runtime drops such a function from the stack.`;
  return new MockerError("CALLER_UNKNOWN", target, reason, interception.host?.tailCalls?.remedy ?? "");
}

export function isFrom(call: Call, test: FileTest): boolean {
  const tailCalls = interception.host?.tailCalls;
  const importer = tailCalls?.caller(call.wrapper.key);
  const file = importer ?? callerFile(call);
  if (file !== undefined && test(file)) return true;
  const unseen = importer === undefined ? tailCalls?.unseenFile(call.wrapper.key, test) : undefined;
  if (unseen !== undefined) throw callerUnknown(call, "from", unseen);
  return false;
}

export function isCalledBy(call: Call, wanted: string): boolean {
  const { tailCalls, methodAt } = interception.host ?? {};
  const isWanted = (name: string | undefined): boolean => `.${name}.`.includes(`.${wanted}.`);
  if (stackOf(call, Infinity).some((site) => isWanted(functionOf(site)) || isWanted(methodAt?.(site))))
    return true;
  const unseen = tailCalls?.unseenFunction(wanted);
  if (unseen !== undefined) throw callerUnknown(call, "calledBy", unseen);
  return false;
}
