import assert from "node:assert/strict";
import { isIP } from "node:net";
import * as fc from "fast-check";
import { IPSet } from "../../../mod.ts";
import { forwardedClient } from "../../../src/gate/client/forwarded.ts";
import { checkProperty } from "../../support/property.ts";

const proxies = IPSet.from(["10.0.0.0/8"]);
const PIECES = 'for= for=" " \\ \\" , ; : [ ] 80 10.0.0.1 203.0.113.1 ::1 _x % ='.split(" ");
const noise = fc.oneof(
  fc.array(fc.constantFrom(...PIECES, " "), { maxLength: 20 }).map((pieces) => pieces.join("")),
  fc.string({ unit: "binary" }),
);
const clients = fc.oneof(fc.ipV4(), fc.ipV6()).filter((ip) => !proxies.has(ip));

Deno.test("nothing that a client sends changes who the proxies say it is", async () => {
  const hops = fc.array(fc.nat(255).map((octet) => `10.0.0.${octet}`), { maxLength: 4 });
  await checkProperty(
    fc.property(noise, noise, clients, hops, fc.boolean(), (sent, host, ip, trusted, withPort) => {
      const bracketed = ip.includes(":") ? `[${ip}]` : ip;
      const nodes = [withPort ? `${bracketed}:443` : ip, ...trusted];
      assert.equal(forwardedClient([sent, ...nodes].join(", "), "list", proxies), ip);
      const quotedHost = `"${host.replace(/["\\]/g, "\\$&")}"`;
      const elements = nodes.map((node) => `for="${node}";host=${quotedHost}`);
      assert.equal(forwardedClient([sent, ...elements].join(","), "forwarded", proxies), ip);
    }),
    1000,
  );
});

Deno.test("any header gives nothing, or an address that stands in it", async () => {
  await checkProperty(
    fc.property(noise, fc.constantFrom("list", "forwarded"), (header, syntax) => {
      const client = forwardedClient(header, syntax, proxies);
      if (client === undefined) return;
      assert.ok(header.includes(client));
      assert.ok(isIP(client.split("%")[0]), client);
    }),
    2000,
  );
});
