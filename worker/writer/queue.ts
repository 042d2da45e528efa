/** Runs jobs one at a time. Only for a Durable Object, whose requests may share promises. */
export class Queue {
  #tail: Promise<unknown> = Promise.resolve();

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.#tail.then(job);
    this.#tail = result.then(() => {}, () => {});
    return result;
  }
}
