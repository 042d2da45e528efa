// Times contenders side by side. Rounds are interleaved, so that a busy machine slows them all.

import assert from "node:assert/strict";

const ROUNDS = 15;
const SAMPLE_MS = 10;
/** A contender that needs longer than both is timed on the inputs that it has reached by then. */
const PATIENCE = { ms: 400, timesTheFirst: 20 };

/**
 * Checks that the contenders give the same answers, then gives each one's nanoseconds a call.
 *
 * A contender is a function of one input, or `{ call, inputs, answer, compared }`: its own form of
 * the same inputs, a function that makes its result comparable (not timed), and `compared: false`
 * for a baseline that answers another question. Calls that give promises are awaited.
 */
export async function race(inputs, contenders, rounds = ROUNDS) {
  const runners = [];
  let expected;
  let mostMs = Infinity;
  for (const [name, given] of Object.entries(contenders)) {
    const contender = {
      name,
      inputs,
      ...(typeof given === "function" ? { call: given } : given),
    };
    const { answers, isAsync, ms } = await answersOf(contender, mostMs);
    if (!expected) mostMs = Math.max(PATIENCE.ms, PATIENCE.timesTheFirst * ms);
    expected ??= answers;
    if (contender.compared !== false) {
      answers.forEach((answer, at) => {
        if (answer === expected[at]) return;
        assert.deepEqual(
          answer,
          expected[at],
          `${name} disagrees on ${inputs[at]}: ${answer}`,
        );
      });
    }
    if (answers.length < inputs.length) {
      progress(
        `  ${name} is timed on the first ${count(answers.length)} inputs`,
      );
    }
    const loop = ownLoop(isAsync);
    const reached = contender.inputs.slice(0, answers.length);
    runners.push([name, async () => {
      // Untimed, to bring its data back into the processor's caches after the others have run.
      if (reached.length === inputs.length) await loop(contender.call, reached);
      const start = performance.now();
      let calls = 0;
      do {
        await loop(contender.call, reached);
        calls += reached.length;
      } while (performance.now() - start < SAMPLE_MS);
      return (performance.now() - start) * 1e6 / calls;
    }]);
  }
  return interleave(Object.fromEntries(runners), rounds, fastest);
}

/** Gives the nanoseconds that one run of each job takes. */
export function timeJobs(jobs, rounds = ROUNDS) {
  const timed = (job) => async () => {
    const start = performance.now();
    await job();
    return (performance.now() - start) * 1e6;
  };
  const runners = Object.entries(jobs).map(([name, job]) => [name, timed(job)]);
  return interleave(Object.fromEntries(runners), rounds, fastest);
}

/** Runs each measurement in turn, for a warm-up and then `rounds` rounds, and gives the medians. */
export async function interleave(
  measurements,
  rounds = ROUNDS,
  summarize = median,
) {
  const samples = Object.entries(measurements).map((
    [name, measure],
  ) => [name, measure, []]);
  for (let round = 0; round <= rounds; round++) {
    for (const [, measure, values] of samples) {
      const value = await measure();
      if (round > 0) values.push(value);
    }
  }
  return Object.fromEntries(
    samples.map(([name, , values]) => [name, summarize(values)]),
  );
}

async function answersOf(
  { call, inputs, answer = (result) => result },
  mostMs,
) {
  const answers = [];
  const start = performance.now();
  let isAsync = false;
  for (const input of inputs) {
    const result = call(input);
    isAsync ||= result instanceof Promise;
    answers.push(answer(isAsync ? await result : result));
    if (performance.now() - start > mostMs) break;
  }
  return { answers, isAsync, ms: performance.now() - start };
}

let loops = 0;

/** A shared loop would see many callees and inline none, adding the same cost to fast and slow. */
function ownLoop(isAsync) {
  return new Function(
    `return ${isAsync ? "async" : ""} function loop${loops++}(call, inputs) {
    let truthy = 0;
    for (let at = 0; at < inputs.length; at++) if (${
      isAsync ? "await" : ""
    } call(inputs[at])) truthy++;
    return truthy;
  }`,
  )();
}

/** Other work on the machine only ever adds time. */
function fastest(times) {
  return Math.min(...times);
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** A row that sets ipgate's time against the fastest of the others, listing them all. */
export function speedUpRow(work, { ipgate, ...peers }, atLeast) {
  const ranked = Object.entries(peers).sort(([, a], [, b]) => a - b);
  return {
    work,
    ipgate: duration(ipgate),
    beside: ranked.map(([name, time]) => `${name} ${duration(time)}`).join(
      ", ",
    ),
    ratio: ranked[0][1] / ipgate,
    unit: "× as fast",
    atLeast,
  };
}

/** A row that gives a time as a multiple of a baseline's. */
export function costRow(work, time, baseline, baselineTime, atMost) {
  return {
    work,
    ipgate: duration(time),
    beside: `${baseline} ${duration(baselineTime)}`,
    ratio: time / baselineTime,
    unit: "× the time",
    atMost,
  };
}

export function duration(nanoseconds) {
  const units = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]];
  const [size, unit] = units.find(([size]) => nanoseconds >= size) ?? [1, "ns"];
  return `${figure(nanoseconds / size)} ${unit}`;
}

export const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
export const count = (value) => value.toLocaleString("en");

/** Standard output is kept for the table. */
export function progress(message) {
  console.error(message);
}

/** A seeded source of whole numbers from 0 up to, but not including, `below` (at most 2^32). */
export function seededRandom(seed) {
  return (below = 2 ** 32) => {
    seed = seed + 0x9e3779b9 | 0;
    let mixed = Math.imul(seed ^ seed >>> 16, 0x85ebca6b);
    mixed = Math.imul(mixed ^ mixed >>> 13, 0xc2b2ae35);
    return Math.floor(((mixed ^ mixed >>> 16) >>> 0) / 2 ** 32 * below);
  };
}

export function shuffle(items, random) {
  for (let at = items.length - 1; at > 0; at--) {
    const other = random(at + 1);
    [items[at], items[other]] = [items[other], items[at]];
  }
  return items;
}

/** Copies of the texts as a server would get them: in one piece, not joined or cut from others. */
export function flat(texts) {
  const encoder = new TextEncoder();
  const decoder = new TextDecoder();
  return texts.map((text) => decoder.decode(encoder.encode(text)));
}
