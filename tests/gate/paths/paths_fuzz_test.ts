import assert from "node:assert/strict";
import { posix, win32 } from "node:path";
import * as fc from "fast-check";
import { getPath } from "hono/utils/url";
import { decideRequest, parsePolicy } from "../../../mod.ts";
import { pathReadings } from "../../../src/gate/paths/paths.ts";
import { checkProperty } from "../../support/property.ts";

const PIECES = String.raw`/ / / / admin admin public a . .. .. /../ // ; ;x \ %2F %2f %5C %2e %2e%2e
  %3B %25 %252F %252e %61dmin %3F %23 %20 %C3%A9 %09`.split(/\s+/);
const BAD_PIECES = [
  "%",
  "%2",
  "%zz",
  "%ff",
  "%c0%af",
  "%u002e",
  "%00",
  "#",
  "?",
  "\ud800",
  "%ED%A0%80",
];

const pathOf = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((all) => `/${all.join("")}`);

function decode(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** Independent implementations of what proxies, routers and file systems do to a path. */
const STAGES = {
  url: (path) => new URL(`http://site.test${path}`).pathname,
  relativeUrl: (path) => URL.parse(path, "http://site.test")?.pathname ?? path,
  hono: (path) => getPath({ url: `http://site.test${path}` }),
  decode,
  posix: (path) => posix.normalize(path),
  windows: (path) => win32.normalize(`C:${path}`).slice(2).replaceAll("\\", "/"),
  servlet: (path) => path.split("/").map((segment) => segment.split(";")[0]).join("/"),
};

const chains = fc.array(fc.constantFrom(...Object.keys(STAGES)), { minLength: 1, maxLength: 3 });
const through = (chain, path) => chain.reduce((current, name) => STAGES[name](current), path);
const isUnder = (folder, path) => path === folder || path.startsWith(`${folder}/`);
const ip = "192.0.2.1";

Deno.test("what any chain of origins reads as denied is denied", async () => {
  const policy = parsePolicy("deny all path /admin/*");
  let reached = 0;
  await checkProperty(
    fc.property(pathOf(PIECES, 7), fc.array(chains, { minLength: 10 }), (path, origins) => {
      if (!origins.some((chain) => isUnder("/admin", through(chain, path)))) return;
      reached++;
      assert.equal(decideRequest(policy, { ip, path }).allowed, false);
    }),
    2000,
  );
  assert.ok(reached > 20, `only ${reached} paths reached the rule`);
});

Deno.test("what is allowed stays in its folder through any chain of origins", async () => {
  const policy = parsePolicy("allow all path /public/*\ndefault deny");
  let allowed = 0;
  await checkProperty(
    fc.property(pathOf(PIECES, 7), fc.array(chains, { minLength: 10 }), (rest, origins) => {
      const path = `/public${rest}`;
      if (!decideRequest(policy, { ip, path }).allowed) return;
      allowed++;
      for (const chain of origins) assert.ok(isUnder("/public", through(chain, path)), `${chain}`);
    }),
    1000,
  );
  assert.ok(allowed > 200, `only ${allowed} paths were allowed`);
});

Deno.test("a file name, escaped as browsers do, has that name as its first reading", async () => {
  const names = fc.string({ unit: "binary", minLength: 1 }).filter((name) => !name.includes("/"));
  await checkProperty(fc.property(names, (name) => {
    assert.equal(pathReadings(`/files/${encodeURIComponent(name)}`)[0], `/files/${name}`);
  }));
});

Deno.test("any path and host get a decision, and every reading is a path", async () => {
  const policy = parsePolicy("deny all path /admin/* host admin.test");
  const noise = fc.string({ unit: "binary" });
  const paths = fc.oneof(pathOf([...PIECES, ...BAD_PIECES], 30), noise);
  await checkProperty(fc.property(paths, fc.oneof(noise, fc.domain()), (path, host) => {
    assert.equal(typeof decideRequest(policy, { ip, path, host }).allowed, "boolean");
    for (const reading of pathReadings(path) ?? []) assert.ok(reading.startsWith("/"), reading);
  }));
});
