import type { ConditionOptions } from "../../calls/conditions/condition.ts";
import type {
  AnyClass,
  AnyFunction,
  ArgumentsOf,
  ExpectedArguments,
  Merged,
  Result,
  ReturnOf,
} from "../../calls/conditions/types.ts";
import type { MockCalls } from "../../calls/traces/recording.ts";

/** A function whose type isn't known. It can be passed for any other, and takes any answer. */
export interface UntypedFunction {
  (...args: unknown[]): never;
  new (...args: unknown[]): never;
}

export type Mockable = AnyFunction | AnyClass;

type IsUntyped<F> = [ReturnOf<F>] extends [never] ? true : false;

/** What a call of `F` gives. A function that never returns, such as `process.exit`, may be told to. */
type Returned<F> = IsUntyped<F> extends true ? unknown : ReturnOf<F>;

type Resolved<F> =
  unknown extends Returned<F> ? unknown : Awaited<Extract<Returned<F>, PromiseLike<unknown>>>;

/** A value may be left out where it may be `undefined`. */
type Given<V> = undefined extends V ? [value?: V] : [value: V];

/** Only a function that gives a promise can reject. */
type Rejection<F> = [Resolved<F>] extends [never]
  ? [Extract<Returned<F>, PromiseLike<unknown>>] extends [never]
    ? never
    : unknown
  : unknown;

type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never;

/** A method's parameters are compared both ways, so an implementation may be written for one overload, or for narrower values. */
type Implementation<F> =
  { run(...args: ParametersOf<F>): Returned<F> }["run"] | (F extends AnyClass ? Constructing<F> : never);

/** Under `new`, a function may set up its `this` and return nothing. */
type Constructing<F> =
  | (abstract new (
      ...args: never[]
    ) => Returned<F>)
  | { run(this: Returned<F>, ...args: ParametersOf<F>): undefined }["run"];

type ParametersOf<F> = true extends IsUnion<ArgumentsOf<F>> ? Merged<ArgumentsOf<F>> : ArgumentsOf<F>;

/** The members of a handle. Most of them are Jest's. All of them act on the present test or scope alone. */
export interface HandleMembers<F> {
  /** The calls so far. They hold the arguments themselves, not copies. */
  readonly mock: MockCalls<ArgumentsOf<F>, Returned<F>, F extends AnyClass ? Returned<F> : unknown>;
  /** Answers each call with exactly this value. */
  mockReturnValue(...value: Given<Returned<F>>): this;
  /** Answers one call. One-time answers come first, in the order written. */
  mockReturnValueOnce(...value: Given<Returned<F>>): this;
  mockResolvedValue(...value: Given<Resolved<F>>): this;
  mockResolvedValueOnce(...value: Given<Resolved<F>>): this;
  mockRejectedValue(error: Rejection<F>): this;
  mockRejectedValueOnce(error: Rejection<F>): this;
  /** Answers each call by running a function, or under `new` a class. With none, it gives `undefined`. */
  mockImplementation(implementation?: Implementation<F>): this;
  mockImplementationOnce(implementation: Implementation<F>): this;
  mockReturnThis(): this;
  /** A handle for the calls whose leading arguments match, as a condition's do. Its answers beat the general one. */
  whenCalledWith(...args: Extract<ExpectedArguments<F>, readonly unknown[]>): MockHandle<F>;
  /** Takes what `MockerState.addCondition` takes, and delivers it as the function does. */
  answers(result: IsUntyped<F> extends true ? unknown : Result<F, "">, options?: ConditionOptions): this;
  /** Answers with `implementation` alone while `callback` runs. */
  withImplementation(implementation: Implementation<F>, callback: () => PromiseLike<unknown>): Promise<void>;
  withImplementation(implementation: Implementation<F>, callback: () => unknown): void;
  getMockImplementation(): Implementation<F> | undefined;
  /** Names it in the messages of the runner's matchers. */
  mockName(name: string): this;
  getMockName(): string;
  /** Forgets the calls. */
  mockClear(): this;
  /** Forgets the calls and the answers. From then on it gives `undefined`. */
  mockReset(): this;
  /** Forgets the calls and the answers, and brings back the real function if there is one. */
  mockRestore(): void;
  [Symbol.dispose](): void;
}

/**
 * A mocked function, with the members that set its answers and show its calls.
 *
 * ```typescript
 * import { type MockHandle, mock } from "internal-mocker";
 *
 * export const onSaved: MockHandle<(id: number) => void> = mock.fn();
 * ```
 */
export type MockHandle<F = UntypedFunction> = F & HandleMembers<F>;

/**
 * An object of type `T` whose methods are handles.
 *
 * ```typescript
 * import { type MockInstance, mock } from "internal-mocker";
 *
 * export const cache: MockInstance<Map<string, number>> = mock.instance(Map<string, number>);
 * ```
 */
export type MockInstance<T> = { [Key in keyof T]: Handled<T[Key]> } & T;

type Handled<V> = V extends Mockable ? MockHandle<V> : V;

/** With a type and no class, the members of members are handles too. */
export type DeepInstance<T> = {
  [Key in keyof T]: T[Key] extends object
    ? T[Key] extends Mockable
      ? MockHandle<T[Key]>
      : DeepInstance<T[Key]>
    : Handled<T[Key]>;
} & T;

/** The keys of an object's methods. */
export type MethodKey<T> = {
  [Key in keyof T]-?: NonNullable<T[Key]> extends Mockable ? Key : never;
}[keyof T];
