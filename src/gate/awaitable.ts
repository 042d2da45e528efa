// Steps that wait only when they must, so that a guard with nothing to wait for stays synchronous.

export type Awaitable<Value> = Value | Promise<Value>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

export function then<Value, Result>(
  value: Value | PromiseLike<Value>,
  next: (value: Value) => Awaitable<Result>,
): Awaitable<Result> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

export function all<Value>(values: Awaitable<Value>[]): Awaitable<Value[]> {
  return values.some(isThenable) ? Promise.all(values) : values as Value[];
}
