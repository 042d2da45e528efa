import assert from "node:assert/strict";
import { parsePolicy } from "../../mod.ts";
import { canCarrySecret } from "../../src/feeds/credentials.ts";
import { sameSource, sourceOf } from "../../src/feeds/source.ts";

const source = (settings) =>
  sourceOf(parsePolicy(`list a from https://feeds.example/a ${settings}`).feeds[0]);

Deno.test("sameSource ignores the schedule and the order of options, and nothing else", () => {
  assert.ok(sameSource(source("key a min-score 2"), source("every 5m min-score 2 key a")));
  for (const other of ["key b", "key a keep-reserved", "key a secret FEED_A", ""]) {
    assert.ok(!sameSource(source("key a"), source(other)), other);
  }
});

Deno.test("canCarrySecret takes https and loopback alone", () => {
  for (const url of ["https://a.example", "http://localhost", "http://127.1", "http://[::1]"]) {
    assert.ok(canCarrySecret(new URL(url)), url);
  }
  for (
    const host of ["a.example", "localhost.a.example", "127.0.0.1.a.example", "a.localhost.example"]
  ) {
    assert.ok(!canCarrySecret(new URL(`http://${host}`)), host);
  }
});
