import assert from "node:assert/strict";
import { readSettings, refreshMs } from "../../../worker/common/settings.ts";

Deno.test("unset and empty variables give the defaults", () => {
  assert.deepEqual(readSettings({ ORIGIN: " ", FAIL_MODE: "" }), {
    origin: undefined,
    originSecret: undefined,
    adminToken: "",
    failOpen: false,
    dnsEndpoint: "https://cloudflare-dns.com/dns-query",
    dnsTimeoutMs: 2000,
    leaseMs: 60_000,
    local: false,
  });
});

Deno.test("values are read as people write them", () => {
  const settings = readSettings({
    ORIGIN: " HTTPS://Origin.example:443/ ",
    FAIL_MODE: "Open",
    DNS_TIMEOUT_SECONDS: "0.5",
    LIMIT_LEASE_SECONDS: 90,
    LOCAL_DEV: true,
  });
  assert.deepEqual(
    [settings.origin, settings.failOpen, settings.dnsTimeoutMs, settings.leaseMs, settings.local],
    ["https://origin.example", true, 500, 90_000, true],
  );
});

Deno.test("a value that makes no sense is an error that names its variable", () => {
  const bad = {
    ORIGIN: ["origin.example", "localhost:3000", "https://a.example/app", "https://u:p@a.example"],
    ORIGIN_SECRET: ["two\nlines", "é"],
    FAIL_MODE: ["opne", "true"],
    DNS_ENDPOINT: ["dns.example"],
    DNS_TIMEOUT_SECONDS: ["2s", "0", "2000"],
    LIMIT_LEASE_SECONDS: ["-1", "Infinity"],
    LOCAL_DEV: ["yes"],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      const expected = { name: "SettingsError", message: new RegExp(`^${name} must`) };
      assert.throws(() => readSettings({ [name]: value }), expected, value);
    }
  }
});

Deno.test("a pace that makes no sense takes its default, and is logged once", () => {
  const logged = [];
  const { error } = console;
  console.error = (line) => logged.push(JSON.parse(line));
  try {
    const given = ["0.05", undefined, "10s", "-1"];
    const paces = given.map((value) => refreshMs({ RULES_REFRESH_SECONDS: value }));
    assert.deepEqual(paces, [50, 10_000, 10_000, 10_000]);
  } finally {
    console.error = error;
  }
  assert.deepEqual(logged.map(({ event, name }) => [event, name]), [
    ["setting-ignored", "RULES_REFRESH_SECONDS"],
  ]);
});
