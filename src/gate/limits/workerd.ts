// Seeing the end of a response in workerd, which has streams and WebSockets of its own.

import type { HeldSlots } from "./slots.ts";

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

/** Pipes natively, so that a long download costs no CPU time in JavaScript. */
export function pipeBody(response: Response, slots: HeldSlots): ReadableStream<Uint8Array> {
  const { headers } = response;
  // workerd decodes a compressed body into the pipe and encodes it again, to another length.
  const length = headers.has("content-encoding") ? "" : headers.get("content-length") ?? "";
  const { readable, writable } = /^\d{1,15}$/.test(length)
    ? new FixedLengthStream(Number(length))
    : new IdentityTransformStream();
  response.body!.pipeTo(writable, { preventClose: true })
    .then(slots.releaseAndWait)
    .then(() => writable.close())
    .catch(slots.release);
  return readable;
}

/**
 * A socket that is handed to the client can no longer be watched, so the client gets one end of a
 * new pair, and messages are relayed.
 * @returns `undefined` if the response has no WebSocket.
 */
export function relayWebSocket(response: Response, onEnd: () => void): Response | undefined {
  const origin = (response as { webSocket?: WorkerSocket | null }).webSocket;
  if (!origin) return undefined;
  const { 0: webSocket, 1: client } = new WebSocketPair();
  forward(origin, client, onEnd);
  forward(client, origin, onEnd);
  return new Response(null, { status: 101, headers: response.headers, webSocket } as ResponseInit);
}

function forward(from: WorkerSocket, to: WorkerSocket, onEnd: () => void): void {
  const finish = (code: number, reason: string) => {
    close(to, code, reason);
    close(from, code, reason);
    onEnd();
  };
  from.binaryType = "arraybuffer";
  from.accept();
  from.addEventListener("message", ({ data }) => {
    try {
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
