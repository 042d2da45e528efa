import type { Background } from "../common/env.ts";
import { withTimeout } from "../../src/common/timeout.ts";

interface Round<Answer> {
  /** How many requests have joined. */
  size: number;
  isOpen: boolean;
  answer: Promise<Answer | undefined>;
  /** After this it is taken for lost: the runtime may have dropped the request that began it. */
  deadline: number;
}

/** Keeps one call in flight for each key. The requests that come meanwhile share the next call. */
export class Rounds<Answer> {
  readonly #latest = new Map<string, Round<Answer>>();
  readonly #callTimeoutMs: number;

  constructor(callTimeoutMs: number) {
    this.#callTimeoutMs = callTimeoutMs;
  }

  get isIdle(): boolean {
    return this.#latest.size === 0;
  }

  isBusy(key: string): boolean {
    return this.#liveRound(key) !== undefined;
  }

  /**
   * @param call Makes the call for this many requests, if this one begins the round. It must not reject.
   * @returns The answer, if any came, and how many requests joined before this one.
   */
  async join(
    key: string,
    call: (size: number) => Promise<Answer | undefined>,
    ctx: Background,
  ): Promise<{ answer: Answer | undefined; place: number }> {
    let round = this.#liveRound(key);
    if (!round?.isOpen) {
      round = this.#begin(key, round, call);
      ctx.waitUntil(round.answer);
    }
    const place = round.size++;
    return { answer: await outcomeOf(round), place };
  }

  #liveRound(key: string): Round<Answer> | undefined {
    const round = this.#latest.get(key);
    return round && Date.now() < round.deadline ? round : undefined;
  }

  #begin(
    key: string,
    previous: Round<Answer> | undefined,
    call: (size: number) => Promise<Answer | undefined>,
  ): Round<Answer> {
    const run = async () => {
      await (previous && outcomeOf(previous));
      round.isOpen = false;
      const answer = await call(round.size);
      if (this.#latest.get(key) === round) this.#latest.delete(key);
      return answer;
    };
    // Time for the previous call and for this one, and some to spare.
    const deadline = Date.now() + 2.5 * this.#callTimeoutMs;
    const round: Round<Answer> = { size: 0, isOpen: true, deadline, answer: run() };
    this.#latest.set(key, round);
    return round;
  }
}

/** The timer also tells workerd that a request which awaits another's promise has not hung. */
function outcomeOf<Answer>({ answer, deadline }: Round<Answer>): Promise<Answer | undefined> {
  return withTimeout(answer, deadline - Date.now()).catch(() => undefined);
}
