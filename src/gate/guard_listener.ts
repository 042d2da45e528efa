import { timeoutOption, withTimeout } from "../common/timeout.ts";
import { NO_READINGS } from "./decide.ts";
import { Gate } from "./gate.ts";
import { closeQuietly, type Connection, mutedView, watchConnection } from "./limits/connections.ts";
import type { GuardOptions, PolicySource, Verdict } from "./options.ts";
import { unknownGuardOptions } from "./setup_mistakes.ts";
import { attachVerdict } from "./verdicts.ts";

const REFUSAL_TIMEOUT_MS = 10_000;

/** A source of connections. `Deno.Listener` fits. */
export interface Listener<Conn> extends AsyncIterable<Conn> {
  /** Stops listening, and so ends the iteration. */
  close(): void;
}

/** The options of `guardListener`. */
export interface ListenerGuardOptions<Conn> extends GuardOptions<[Conn], unknown> {
  /** How long a refused connection stays open for its hooks. The default is 10000. */
  farewellTimeoutMs?: number;
}

/**
 * Filters a listener's connections by their peer. Each is judged on its own, so a slow look-up or
 * `onRefused` holds up no other. Leaving the loop, or closing either listener, closes the
 * connections that have not been handed out yet.
 *
 * @example
 * ```ts
 * const policy = parsePolicy("limit all concurrent 1");
 * const listener = guardListener(Deno.listen({ hostname: "127.0.0.1", port: 0 }), policy);
 * setTimeout(() => listener.close(), 100);
 * for await (const connection of listener) {
 *   connection.readable.pipeTo(connection.writable).catch(() => {});
 * }
 * ```
 * @throws {TypeError} If the source or an option is of no use.
 */
export function guardListener<Conn extends Connection>(
  listener: Listener<Conn>,
  source: PolicySource<[Conn]>,
  options: ListenerGuardOptions<Conn> = {},
): Listener<Conn> {
  return new GuardedListener(listener, source, options);
}

class GuardedListener<Conn extends Connection> implements Listener<Conn> {
  readonly #listener: Listener<Conn>;
  readonly #gate: Gate<[Conn], unknown>;
  readonly #refusalTimeoutMs: number;
  readonly #connections: AsyncIterator<Conn>;
  /** Accepted, and still the guard's to close. */
  readonly #owned = new Set<Conn>();
  /** Judged, and waiting for the application. */
  readonly #ready: Conn[] = [];
  #isAccepting = false;
  #isClosed = false;
  #failure: { error: unknown } | undefined;
  #wake = () => {};

  constructor(
    listener: Listener<Conn>,
    source: PolicySource<[Conn]>,
    options: ListenerGuardOptions<Conn>,
  ) {
    const { clientAddress = peerOf, farewellTimeoutMs } = options;
    this.#listener = listener;
    this.#gate = new Gate<[Conn], unknown>(source, options, {
      address: ([connection]) => clientAddress(connection),
      readings: () => NO_READINGS,
      mistakes: unknownGuardOptions(options, ["farewellTimeoutMs"]),
    });
    this.#refusalTimeoutMs = timeoutOption(
      "farewellTimeoutMs",
      farewellTimeoutMs,
      REFUSAL_TIMEOUT_MS,
    );
    this.#connections = this.#iterate(listener[Symbol.asyncIterator]());
  }

  [Symbol.asyncIterator](): AsyncIterator<Conn> {
    return this.#connections;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    closeQuietly(this.#listener);
    this.#owned.forEach(closeQuietly);
    this.#owned.clear();
    this.#ready.length = 0;
    this.#wake();
  }

  /** Accepts only while the application waits, so that the rest stay in the system's backlog. */
  async *#iterate(incoming: AsyncIterator<Conn>): AsyncGenerator<Conn> {
    try {
      while (!this.#isClosed) {
        const connection = this.#ready.shift();
        if (connection) {
          this.#owned.delete(connection);
          yield connection;
        } else {
          const woken = new Promise<void>((resolve) => this.#wake = resolve);
          if (!this.#isAccepting) this.#accept(incoming);
          await woken;
        }
      }
      if (this.#failure) throw this.#failure.error;
    } finally {
      this.close();
    }
  }

  async #accept(incoming: AsyncIterator<Conn>): Promise<void> {
    this.#isAccepting = true;
    try {
      const { done, value: connection } = await incoming.next();
      if (done) this.close();
      else if (this.#isClosed) closeQuietly(connection);
      else this.#judge(connection);
    } catch (error) {
      this.#failure = { error };
      this.close();
    }
    this.#isAccepting = false;
    this.#wake();
  }

  async #judge(connection: Conn): Promise<void> {
    this.#owned.add(connection);
    const { verdict, slots } = await this.#gate.admit([connection]);
    try {
      attachVerdict(connection, verdict);
      if (this.#isClosed) return slots?.release();
      if (verdict.allowed) {
        if (slots) watchConnection(connection, slots);
        return this.#offer(connection);
      }
      await withTimeout(this.#refuse(connection, verdict), this.#refusalTimeoutMs);
    } catch (error) {
      slots?.release();
      this.#gate.report(error, [connection]);
    }
    this.#owned.delete(connection);
    closeQuietly(connection);
  }

  async #refuse(connection: Conn, verdict: Verdict): Promise<void> {
    const refusing = this.#gate.callOnRefused(verdict, [connection]);
    if (await this.#gate.continues(verdict, [connection])) this.#offer(mutedView(connection));
    await refusing;
  }

  #offer(connection: Conn): void {
    this.#ready.push(connection);
    this.#wake();
  }
}

function peerOf({ remoteAddr }: Connection): string | undefined {
  return (remoteAddr as { hostname?: string } | undefined)?.hostname;
}
