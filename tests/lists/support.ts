import assert from "node:assert/strict";
import { IPSet, ListError, parseList } from "../../mod.ts";

export const encode = (text) => new TextEncoder().encode(text);
export const blocksOf = (set) => [...set.prefixBlocks()].map(String);

/** Asserts that the input gives exactly these entries, and problems on exactly these lines. */
export function assertReads(input, entries, { lines = [], ...options } = {}) {
  const list = parseList(input, options);
  const context = `${JSON.stringify(input).slice(0, 200)}: ${JSON.stringify(list.problems)}`;
  const expected = blocksOf(IPSet.from(entries.split(" ").filter(Boolean)));
  assert.deepEqual(blocksOf(list.set), expected, `${blocksOf(list.set)} from ${context}`);
  assert.deepEqual(list.problems.map(({ line }) => line), lines, context);
  return list;
}

export function assertRefuses(input, code, message, options = {}) {
  assert.throws(() => parseList(input, options), (error) => {
    assert.ok(error instanceof ListError, error);
    assert.match(error.message, message);
    assert.equal(error.code, code);
    return true;
  }, JSON.stringify(input.slice(0, 200)));
}

/** A stream of the bytes, in chunks of the given sizes in turn. */
export function streamOf(bytes, sizes = [1 << 16]) {
  let at = 0;
  let turn = 0;
  return new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) controller.close();
      else controller.enqueue(bytes.slice(at, at += sizes[turn++ % sizes.length]));
    },
  });
}

export async function gzip(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

export const ipv4 = (value) => [24, 16, 8, 0].map((shift) => value >>> shift & 255).join(".");

/**
 * Checks rows of `[text, expected, options]`. Expected is the entries, read with no problem, or a
 * pattern for the refusal or the first problem. All rows that fail are shown together.
 */
export function assertOutcomes(rows) {
  const failures = rows.flatMap(([text, expected, options]) => {
    const actual = outcomeOf(text, options);
    const passes = expected instanceof RegExp
      ? typeof actual === "string" && expected.test(actual)
      : String(actual) === String(blocksOf(IPSet.from(expected.split(" ").filter(Boolean))));
    return passes ? [] : `${text}\n  gave ${actual}\n  not ${expected}`;
  });
  assert.ok(failures.length === 0, failures.join("\n\n"));
}

/** The blocks of a list, or the text of its refusal or first problem. */
export function outcomeOf(input, options) {
  try {
    const { set, problems: [first] } = parseList(input, options);
    return first ? `line ${first.line}: ${first.reason}` : blocksOf(set);
  } catch (error) {
    if (!(error instanceof ListError)) throw error;
    return error.message;
  }
}
