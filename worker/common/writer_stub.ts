import type { Env } from "./env.ts";

/** What an isolate calls on the writer. */
export interface Writer {
  fetch(request: Request): Promise<Response>;
  revision(): Promise<number>;
  /** Whether an isolate may download this KV value now. It is refused while others are at it. */
  takeTurn(key: string): Promise<boolean>;
  snapshot(): Promise<Uint8Array<ArrayBuffer>>;
  list(hash: string): Promise<ReadableStream<Uint8Array>>;
}

/** A new stub each time, since one that has thrown stays broken. */
export function writer(env: Env): Writer {
  return env.WRITER.getByName("rules") as unknown as Writer;
}
