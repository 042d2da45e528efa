import { brotliCompressSync, gzipSync } from "node:zlib";
import { serve } from "./harness.ts";

export const TEXT = "A line that compresses well.\n".repeat(2000);
// Not the default levels, so that a body which was unpacked and packed again would differ.
export const PACKED = { gzip: gzipSync(TEXT, { level: 1 }), br: brotliCompressSync(TEXT) };

/**
 * An origin with one route for each kind of answer, chosen by the path's last segment.
 * `seen` lists its requests; `held` those that wait for the test to call `write`, `finish` or `fail`.
 */
export function sampleOrigin() {
  const seen = [];
  const held = [];

  function hold(request, controls) {
    const entry = { ...controls, abandoned: false };
    request.signal.addEventListener("abort", () => entry.abandoned = true);
    held.push(entry);
  }

  const routes = {
    echo: (request) => new Response(request.body),
    empty: () => new Response(null, { status: 204 }),
    redirect: () => new Response(null, { status: 302, headers: { location: "/elsewhere" } }),
    cookies: () =>
      new Response("", {
        headers: [
          ["set-cookie", "a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT"],
          ["set-cookie", "b=2; HttpOnly"],
        ],
      }),
    text: () => new Response(TEXT),
    gzip: () => new Response(PACKED.gzip, { headers: { "content-encoding": "gzip" } }),
    br: () => new Response(PACKED.br, { headers: { "content-encoding": "br" } }),
    teapot: () => new Response("short and stout", { status: 418, headers: { "x-tea": "green" } }),
    stall: (request) =>
      new Promise((resolve) => {
        const finish = () => resolve(new Response("late"));
        request.signal.addEventListener("abort", finish);
        hold(request, { finish });
      }),
    download: (request) =>
      new Response(
        new ReadableStream({
          start(stream) {
            stream.enqueue(new TextEncoder().encode("first"));
            const write = () => stream.enqueue(new Uint8Array(1));
            hold(request, {
              write,
              finish: () => stream.close(),
              fail: () => stream.error("cut short"),
            });
          },
        }),
      ),
    socket(request) {
      const { socket, response } = Deno.upgradeWebSocket(request, { protocol: "chat" });
      socket.binaryType = "arraybuffer";
      socket.onmessage = ({ data }) =>
        data === "bye" ? socket.close(4001, "bye") : socket.send(data);
      return response;
    },
  };

  const server = serve((request) => {
    const { pathname, search } = new URL(request.url);
    const headers = Object.fromEntries(request.headers);
    seen.push({ method: request.method, target: pathname + search, headers });
    return routes[pathname.split("/").at(-1)]?.(request) ?? new Response("origin");
  });
  return { ...server, seen, held };
}

/** Opens a WebSocket through the Worker. `next(type)` waits for its next event of that type. */
export async function openSocket(url, ip) {
  const socket = new WebSocket(url.replace("http", "ws"), {
    protocols: ["chat"],
    headers: { "cf-connecting-ip": ip },
  });
  socket.binaryType = "arraybuffer";
  const next = (type) =>
    new Promise((resolve) => socket.addEventListener(type, resolve, { once: true }));
  const first = await Promise.race([next("open"), next("error")]);
  if (first.type === "error") throw new Error(first.message);
  return { socket, next };
}
