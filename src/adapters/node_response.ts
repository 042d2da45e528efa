// Follows, or writes, a response of node:http or node:http2.

import type { EventEmitter } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Admission } from "../gate/gate.ts";
import { isResponse } from "../gate/http.ts";
import type { Verdict } from "../gate/options.ts";
import { refusalParts } from "../gate/refusals.ts";

export interface Refusal {
  readonly status: number;
  readonly headers: Record<string, string | string[]>;
  readonly body: string | Uint8Array;
}

/** The `Response` that `onRefused` gave, or else the usual line of text. */
export async function refusalFor(verdict: Verdict, reply: unknown): Promise<Refusal> {
  if (!isResponse(reply)) {
    const { status, headers, text } = refusalParts(verdict);
    return { status, headers, body: text };
  }
  const cookies = reply.headers.getSetCookie();
  return {
    status: reply.status,
    headers: { ...Object.fromEntries(reply.headers), ...cookies[0] && { "set-cookie": cookies } },
    body: new Uint8Array(await reply.arrayBuffer()),
  };
}

/** Headers that earlier middleware has set, such as those of CORS, stay. */
export function writeRefusal(response: ServerResponse, { status, headers, body }: Refusal): void {
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  response.end(body);
}

/** Frees the slots when the response ends or the client leaves, and counts the response's status. */
export function watchResponse(
  { slots, onAnswer }: Admission,
  request: IncomingMessage,
  response: ServerResponse,
): void {
  if (onAnswer) whenAnswered(response, onAnswer);
  if (!slots) return;
  const { socket } = request;
  if (socket.destroyed || response.writableEnded) return slots.release();
  // A pipelined response that still waits for its turn is not told when the socket closes.
  const emitters: EventEmitter[] = [response, socket];
  const release = () => {
    for (const emitter of emitters) emitter.off("close", release);
    slots.release();
  };
  for (const emitter of emitters) emitter.on("close", release);
}

/** Counts the status as the head is written, so a guesser's next request already finds its ban. */
function whenAnswered(response: ServerResponse, count: (status: number) => unknown): void {
  let isCounted = false;
  const countOnce = () => {
    if (isCounted || !response.headersSent) return;
    isCounted = true;
    count(response.statusCode);
  };
  const { writeHead } = response;
  response.writeHead = function (this: ServerResponse, ...args: unknown[]) {
    const result = Reflect.apply(writeHead, this, args);
    countOnce();
    return result;
  };
  // An HTTP/2 response without a body does not pass through writeHead.
  response.once("close", countOnce);
}

const CHAINED_WRITERS = ["setHeader", "setHeaders", "appendHeader", "removeHeader", "writeHead"];
const OTHER_WRITERS = ["write", "flushHeaders", "addTrailers", "writeContinue", "writeEarlyHints"];

/** Makes a response that was sent look new, and drop all that an application then writes to it. */
export function mute(response: ServerResponse): void {
  const define = (name: string, value: unknown) =>
    Object.defineProperty(response, name, { value, writable: true, configurable: true });
  const callBack = (args: unknown[]) => {
    const callback = args.at(-1);
    if (typeof callback === "function") queueMicrotask(() => callback());
    return true;
  };
  for (const name of CHAINED_WRITERS) define(name, () => response);
  for (const name of OTHER_WRITERS) define(name, (...args: unknown[]) => callBack(args));
  define("headersSent", false);
  define("writableEnded", false);
  define("end", (...args: unknown[]) => {
    define("writableEnded", true);
    callBack(args);
    return response;
  });
}
