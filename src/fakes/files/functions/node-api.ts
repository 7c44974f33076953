import type { Below, Call } from "../../../calls/call.ts";
import { callbackFor } from "../../../calls/callbacks.ts";
import { callHarmlessly, NOWHERE } from "../../../calls/nowhere.ts";
import { type Callable, isCallable, isObject, isPlainObject } from "../../../core/callable.ts";
import { util } from "../../../core/common-builtins.ts";
import { pathText } from "../../../interception/file-path.ts";
import { label } from "../../../interception/registry.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { descriptors } from "../../shared.ts";
import { real } from "../disk/real.ts";
import { ON_DESCRIPTORS } from "../handles/descriptors.ts";
import { FileHandle, withBuffer } from "../handles/file-handle.ts";
import { concernsDescriptor } from "../handles/real-descriptors.ts";
import { isRealHandle } from "../handles/real-handles.ts";
import { Session } from "../session.ts";
import { cannotServe, FILES } from "../state.ts";
import { checkArguments, complaintOf, settled, signalIn } from "./arguments.ts";
import { calledBack, isChunked, promised } from "./finish.ts";
import { READS } from "./operations.ts";
import { type Plan, planFor, type Style } from "./plans.ts";

// Answers the functions of `node:fs`, in all their forms.

/** They touch no file. */
const HARMLESS = /^(convertFileInfo\w+|unwatchFile)$/;

/** They return something of their own at once, in every module. */
const IMMEDIATE = /^(create\w+Stream|watch|watchFile)$/;

function sessionOf({ scope, wrapper: { target } }: Call): Session {
  return new Session(scope, target.module === "node:fs" ? target.name : `promises.${target.name}`);
}

interface Form {
  base: string;
  style: Style;
  /** Without the callback. */
  args: unknown[];
}

function formOf({ description, wrapper, args, callback }: Call): Form {
  const base = description.base.replace(/Promise$/, "");
  const isPromised =
    base !== description.base ||
    wrapper.target.module.endsWith("/promises") ||
    wrapper.promisifies !== undefined;
  const style = isPromised ? "promise" : description.style;
  // Some callers leave an `undefined` or a second callback after the first.
  const end = style === "callback" || callback ? args.findIndex(isCallable) : -1;
  return { base, style, args: end === -1 ? args : args.slice(0, end) };
}

/** Throws what the real function throws for a missing callback. `close` needs none. */
function missingCallback(call: Call): Callable {
  if (call.description.base !== "close" || call.args[1] !== undefined) callHarmlessly(call, call.args);
  return () => {};
}

/** Checks the arguments and does the work, and hands both outcomes over the way that this form does. */
function finishing(
  { base, style }: Form,
  check: () => void,
  work: () => unknown,
  signal?: AbortSignal,
  values?: (result: unknown) => unknown[],
): Below {
  return (call) => {
    if (style === "sync" || IMMEDIATE.test(base)) return check() ?? work();
    if (style === "promise" && base !== "openAsBlob")
      return new Promise((resolve) => resolve(check() ?? promised(work, signal)));
    if (style === "promise") return check() ?? Promise.resolve(work());
    const done = callbackFor(call) ?? missingCallback(call);
    check();
    return calledBack(base === "exists" ? (_, found) => done(found) : done, work, signal, values);
  };
}

function refusing(form: Form, error: () => unknown): Below {
  return finishing(
    form,
    () => {},
    () => {
      throw error();
    },
  );
}

/** What to do with a call that has something else in a path's place. */
function withoutPath(call: Call, form: Form, positions: number[], wrong: unknown): Below {
  const complaint = complaintOf(() => real.lstatSync(wrong as string));
  if (!complaint)
    return refusing(form, () =>
      cannotServe(label(call.wrapper.target), "internal-mocker doesn't know that kind of path"),
    );
  const isInert =
    !isObject(wrong) ||
    isPlainObject(wrong) ||
    Array.isArray(wrong) ||
    isCallable(wrong) ||
    "href" in wrong ||
    util.types.isUint8Array(wrong);
  if (!isInert && form.base !== "exists")
    return finishing(
      form,
      () => {
        throw complaint;
      },
      () => {},
    );
  // The real function names the argument in its complaint.
  const args = call.args.map((arg, index) =>
    positions.includes(index) && textOf(arg) !== undefined ? NOWHERE : arg,
  );
  return () => callReal(call.wrapper, call.self, args);
}

function textOf(value: unknown): string | undefined {
  const text = pathText(value);
  return text?.includes("\0") ? undefined : text;
}

const isNotText = (value: unknown, text: string): boolean =>
  typeof value !== "string" && util.types.isUint8Array(value) && !Buffer.from(text).equals(value);

function answerUnknown(session: Session, call: Call, form: Form): Below | undefined {
  const paths = form.args.map(textOf).filter((text) => text !== undefined);
  if (!session.disk.isOverlay && !paths.some((text) => session.concerns(READS, [text]))) return undefined;
  return refusing(form, () =>
    cannotServe(label(call.wrapper.target), "internal-mocker doesn't know that function"),
  );
}

function answerPaths(session: Session, call: Call, form: Form, plan: Plan): Below | undefined {
  const { base, style, args: given } = form;
  const positions = plan.takesPaths === false ? [] : call.description.paths.length === 2 ? [0, 1] : [0];
  const texts = positions.map((index) => textOf(given[index]));
  const wrong = positions.find((index) => texts[index] === undefined);
  if (wrong !== undefined) return withoutPath(call, form, positions, given[wrong]);
  const typed = (base === "symlink" ? texts.slice(1) : texts) as string[];
  const args = settled(base, base === "symlink" ? [texts[0], ...given.slice(2)] : given.slice(typed.length));
  const isStreamed = style === "promise" && base.endsWith("File") && isChunked(args[0]);
  const check = (): void =>
    plan.takesPaths === false
      ? undefined
      : checkArguments(base, typed.length, isStreamed ? args.with(0, "") : args);
  const work = plan({ session, call, base, style, typed, args, check });
  if (!work) return undefined;
  if (positions.some((index) => isNotText(given[index], texts[index] as string)))
    return refusing(form, () => cannotServe(label(call.wrapper.target), "a name in that path isn't UTF-8"));
  const isIterator = style === "promise" && (base === "watch" || base === "glob");
  return isIterator ? work : finishing(form, check, work, signalIn(base, args));
}

function answerDescriptor(session: Session, form: Form, name: string, fd: number): Below {
  const { base, style } = form;
  const given = form.args.slice(1);
  const args = settled(name, name === "read" && style !== "sync" ? withBuffer(given) : given);
  const moves = /^(read|write)v?$/.test(base) && style !== "sync";
  const work = (): unknown => {
    const count = session.runOn(name, fd, ...args);
    if (!moves || style === "callback") return count;
    return {
      [name.startsWith("read") ? "bytesRead" : "bytesWritten"]: count,
      [name.endsWith("v") ? "buffers" : "buffer"]: args[0],
    };
  };
  return finishing(
    form,
    () => checkArguments(name, 0, args),
    work,
    signalIn(name, args),
    moves ? (count) => [count, args[0]] : undefined,
  );
}

const descriptorName = (base: string): string => (base === "truncate" ? "ftruncate" : base);

/** Answers a function that is given a virtual descriptor or handle, whoever calls it. */
export function answerVirtualDescriptor(call: Call): Below | undefined {
  const [first] = call.args;
  if (!(first instanceof FileHandle) && !descriptors.open.has(first as number)) return undefined;
  const form = formOf(call);
  const name = descriptorName(form.base);
  const session = sessionOf(call);
  if (!(first instanceof FileHandle))
    return ON_DESCRIPTORS.has(name) ? answerDescriptor(session, form, name, first as number) : undefined;
  const method = form.style === "promise" && name.endsWith("File") ? Reflect.get(first, name) : undefined;
  return isCallable(method) ? () => method.apply(first, form.args.slice(1)) : undefined;
}

/** Answers a function of the user's, if it concerns the virtual files or would get past the overlay. */
export function answerFileCall(call: Call): Below | undefined {
  const disk = call.scope.find(FILES);
  if (!disk?.isInUse) return undefined;
  const form = formOf(call);
  const session = sessionOf(call);
  const [first] = form.args;
  const name = descriptorName(form.base);
  if (HARMLESS.test(name)) return undefined;
  if (ON_DESCRIPTORS.has(name) && isRealHandle(first) && form.style === "promise") {
    const method = Reflect.get(FileHandle.prototype, name) as Callable | undefined;
    const isOurs = concernsDescriptor(disk, name, first.fd);
    if (isOurs && method) return () => method.apply(new FileHandle(session, first.fd), form.args.slice(1));
    return isOurs ? answerUnknown(session, call, form) : undefined;
  }
  const plan = planFor(form.base);
  if (ON_DESCRIPTORS.has(name) && (typeof first === "number" || !plan)) {
    // Some runtimes convert what they are given.
    const fd = typeof first === "number" || typeof first === "string" ? Number(first) : Number.NaN;
    return Number.isInteger(fd) && concernsDescriptor(disk, name, fd)
      ? answerDescriptor(session, form, name, fd)
      : undefined;
  }
  return plan ? answerPaths(session, call, form, plan) : answerUnknown(session, call, form);
}
