import { once } from "node:events";
import { createServer } from "node:http";
import { VIOLATIONS } from "./findings.ts";
import { isAlwaysDenied } from "./versions.ts";

/** Unlike `Deno.serve`, this server can drop a connection, as a crashed one does. */
async function listen(handler) {
  const server = createServer({ keepAliveTimeout: 0 }, handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async [Symbol.asyncDispose]() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

/** An origin that misbehaves as the path asks, and reports whoever should not have reached it. */
export function startOrigin(findings, slots) {
  return listen(async (request, response) => {
    const ip = request.headers["cf-connecting-ip"];
    if (isAlwaysDenied(ip)) findings.violation(VIOLATIONS.served, `${ip} reached the origin`);
    if (request.url === "/down") return request.socket.destroy();
    if (request.url === "/login") return response.writeHead(401).end();
    if (request.url === "/stall") return;
    if (request.url === "/endless") return response.write("part");
    if (request.url === "/held") {
      return response.write("part", () => setTimeout(() => response.end(), 100));
    }
    if (request.url === "/broken") return response.write("part", () => request.socket.destroy());

    await slots.occupy(ip, request.headers["x-isolate"]);
    response.end("ok");
  });
}

/** A DNS endpoint that gives every client a confirmed, denied name, unless it hangs or fails. */
export function startDns(choose, findings) {
  return listen((request, response) => {
    const fault = choose.weighted({ hangs: 25, fails: 10 });
    if (fault) findings.count(`fault: DNS ${fault}`);
    if (fault === "hangs") return;
    if (fault === "fails") return response.writeHead(500).end();

    const query = new URL(request.url, "http://dns").searchParams;
    const [host] = query.get("name").match(/\d+/);
    const record = query.get("type") === "PTR"
      ? { type: 12, data: `host${host}.denied.example.` }
      : { type: 1, data: `${NETWORKS.deniedByName}.${host}` };
    response.end(JSON.stringify({ Status: 0, Answer: [record] }));
  });
}
