// In workerd, V8 looks whether a full collection is due only when something is allocated straight in
// its old space. Dead policies can lie there while the next snapshots are piled on top of them.

/** Over 128 KiB, so that it needs a page of its own. */
const KEY_LENGTH = 2 ** 18;

let offers = 0;

/** Has V8 look, by making a new property name. That forces nothing: a small heap is left alone. */
export function offerCollection(): void {
  Reflect.set({}, `${offers++} `.padEnd(KEY_LENGTH), 0);
}
