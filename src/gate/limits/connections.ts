// TCP connections: seeing one end, and showing a refused one to the application.

import type { HeldSlots } from "./slots.ts";
import { watchReadable, watchWritable } from "./streams.ts";

/** What `guardListener` needs of a connection. `Deno.Conn` fits. */
export interface Connection {
  /** The peer. Its `hostname` is the client's address. */
  readonly remoteAddr?: object;
  /** Closes the connection. */
  close(): void;
}

export function closeQuietly(closable: { close(): void }): void {
  try {
    closable.close();
  } catch {
    // It is closed already.
  }
}

/**
 * Releases the slots once the connection is closed or broken. Deno has no event for that, so its
 * methods and streams are wrapped in place. A proxy would not do: `Deno.startTls` needs the original.
 */
export function watchConnection(connection: Connection, slots: HeldSlots): void {
  const { dispose } = Symbol as { dispose?: symbol };
  for (const key of ["close", ...dispose ? [dispose] : []]) {
    wrapMethod(connection, key, (call) => {
      slots.release();
      return call();
    });
  }
  // Only a failure releases: a client that has just stopped sending can still be served.
  for (const key of ["read", "write"]) {
    wrapMethod(connection, key, async (call) => {
      try {
        return await call();
      } catch (error) {
        slots.release();
        throw error;
      }
    });
  }
  // Deno closes the whole connection when either of its streams ends.
  wrapStream<ReadableStream>(
    connection,
    "readable",
    (own) => watchReadable(own, slots, { type: "bytes" }),
  );
  wrapStream<WritableStream>(connection, "writable", (own) => watchWritable(own, slots));
}

function wrapMethod(
  connection: Connection,
  key: PropertyKey,
  around: (call: () => unknown) => unknown,
): void {
  const method: unknown = Reflect.get(connection, key);
  if (typeof method !== "function") return;
  const value = (...args: unknown[]) => around(() => method.apply(connection, args));
  Object.defineProperty(connection, key, { value, configurable: true, writable: true });
}

/** Wraps on first use, since making a stream is costly and locks the original. */
function wrapStream<Stream>(
  connection: Connection,
  key: string,
  wrap: (own: Stream) => Stream,
): void {
  if (!(key in connection)) return;
  const before = Object.create(Object.getPrototypeOf(connection));
  const descriptor = Object.getOwnPropertyDescriptor(connection, key);
  if (descriptor) Object.defineProperty(before, key, descriptor);
  let stream: Stream | undefined;
  const get = () => stream ??= wrap(Reflect.get(before, key, connection));
  Object.defineProperty(connection, key, { get, configurable: true });
}

/** A view of a refused connection that reads as usual, but whose writes go nowhere. */
export function mutedView<Conn extends Connection>(connection: Conn): Conn {
  const muted: Record<PropertyKey, unknown> = {
    write: (bytes: Uint8Array) => Promise.resolve(bytes.length),
    writable: new WritableStream(),
    closeWrite: () => Promise.resolve(),
    // The guard may have closed it first.
    close: () => closeQuietly(connection),
  };
  return new Proxy(connection, {
    get(target, key) {
      if (Object.hasOwn(muted, key)) return muted[key];
      const value: unknown = Reflect.get(target, key);
      return typeof value === "function" ? value.bind(target) : value;
    },
  });
}
