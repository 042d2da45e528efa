// Keeps the newest snapshot from being in an isolate's memory twice. If the writer happens to run in
// the isolate that asks for it, it hands over its own bytes, which the runtime would otherwise copy.

type Bytes = Uint8Array<ArrayBuffer>;

/** The calls that this isolate has under way, by their tickets. */
const waiting = new Map<string, { bytes?: Bytes }>();

/** Gives the bytes that were handed over during the call, or else its answer. Do not change them. */
export async function receiveSnapshot(call: (ticket: string) => Promise<Bytes>): Promise<Bytes> {
  const ticket = crypto.randomUUID();
  const received: { bytes?: Bytes } = {};
  waiting.set(ticket, received);
  try {
    const answer = await call(ticket);
    return received.bytes ?? answer;
  } finally {
    waiting.delete(ticket);
  }
}

/** Tells whether the caller is in this isolate, and so has taken the bytes. Then never free them. */
export function handOverSnapshot(ticket: string, bytes: Bytes): boolean {
  const received = waiting.get(ticket);
  if (received) received.bytes = bytes;
  return received !== undefined;
}
