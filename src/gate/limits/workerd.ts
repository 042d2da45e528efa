// Seeing the end of a response in workerd, which has streams and WebSockets of its own.

import type { HeldSlots } from "./slots.ts";
import { lengthOf, watchReadable } from "./streams.ts";

interface WorkerSocket extends WebSocket {
  accept(): void;
}

declare const WebSocketPair: new () => { 0: WorkerSocket; 1: WorkerSocket };
declare const IdentityTransformStream: new () => TransformStream<Uint8Array, Uint8Array>;
declare const FixedLengthStream: new (length: number) => TransformStream<Uint8Array, Uint8Array>;

const NORMAL_CLOSURE = 1000;
const INTERNAL_ERROR = 1011;
/** Codes that report a close, but may not be sent in one. */
const NO_STATUS = 1005;
const UNSENDABLE = [1004, 1006, 1015];

/** A longer body is piped natively, so that it costs no CPU time in JavaScript. */
const MAX_HELD_BACK_LENGTH = 262_144;

/** Passes a body on, and releases the slots before the client sees its end, if it can. */
export function pipeBody(response: Response, slots: HeldSlots): ReadableStream<Uint8Array> {
  const length = fixedLengthOf(response);
  const { readable, writable } = length === undefined
    ? new IdentityTransformStream()
    : new FixedLengthStream(length);
  const copying = length === undefined || endsBeforeRelease(response)
    ? response.body!.pipeTo(writable, { preventClose: true })
      .then(slots.releaseAndWait)
      .then(() => writable.close())
    : watchReadable(response.body!, slots, { length }).pipeTo(writable);
  copying.catch(slots.release);
  return readable;
}

/** Whether the client can have all of the body before `pipeBody` has released its slots. */
export function endsBeforeRelease(response: Response): boolean {
  return (fixedLengthOf(response) ?? 0) > MAX_HELD_BACK_LENGTH;
}

function fixedLengthOf(response: Response): number | undefined {
  // workerd decodes a compressed body into the pipe and encodes it again, to another length.
  return response.headers.has("content-encoding") ? undefined : lengthOf(response);
}

/**
 * A socket that is handed to the client can no longer be watched, so the client gets one end of a
 * new pair, and messages are relayed.
 * @param onMessage Ends the socket if it throws.
 * @returns `undefined` if the response has no WebSocket.
 */
export function relayWebSocket(
  response: Response,
  onEnd: () => void,
  onMessage?: () => void,
): Response | undefined {
  const origin = (response as { webSocket?: WorkerSocket | null }).webSocket;
  if (!origin) return undefined;
  const { 0: webSocket, 1: client } = new WebSocketPair();
  forward(origin, client, onEnd, onMessage);
  forward(client, origin, onEnd, onMessage);
  return new Response(null, { status: 101, headers: response.headers, webSocket } as ResponseInit);
}

function forward(
  from: WorkerSocket,
  to: WorkerSocket,
  onEnd: () => void,
  onMessage?: () => void,
): void {
  const finish = (code: number, reason: string) => {
    close(to, code, reason);
    close(from, code, reason);
    onEnd();
  };
  from.binaryType = "arraybuffer";
  from.accept();
  from.addEventListener("message", ({ data }) => {
    try {
      onMessage?.();
      to.send(data);
    } catch {
      finish(INTERNAL_ERROR, "");
    }
  });
  from.addEventListener("close", ({ code, reason }) => finish(code, reason));
  from.addEventListener("error", () => finish(INTERNAL_ERROR, ""));
}

function close(socket: WorkerSocket, code: number, reason: string): void {
  try {
    if (UNSENDABLE.includes(code)) socket.close(INTERNAL_ERROR);
    else socket.close(code === NO_STATUS ? NORMAL_CLOSURE : code, reason);
  } catch {
    // It is closed already.
  }
}
