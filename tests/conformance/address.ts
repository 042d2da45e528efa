// Runs the answers recorded from the Java library IPAddress.

import { AddressError, IPAddress, IPRange, IPSection } from "../../mod.ts";
import { DROPPED, JAVA_MEMBERS } from "./java_members.ts";

/** Null for a pass, or the description of a failure. */
export type Outcome = null | string | { skipped: string };

const LENIENT = { lenient: true };

export function isAddressLine(line): boolean {
  return typeof line?.in === "string" && (Array.isArray(line.calls) || "parse" in line);
}

export function runAddressLine(line): Outcome[] {
  return line.calls ? line.calls.map((call) => runCall(line.in, call)) : [runParse(line)];
}

/** The `form` tags whose valid text `IPAddress.parse` must read without `lenient`. */
const STRICT_FORMS = /^(plain|cidr|mask|wildcard|wildcard-short|range|mixed|zone)$/;
/** Within those forms, a leading star that stands for several segments, and an empty zone. */
const LENIENT_SHORTHAND = /^\*(\.[^.]+){1,2}$|^\*(:[^:]+){1,6}$|%(\/|$)/;
/** Spaces, `_`, `0x`, an octet with a leading zero, an open range, and a bare number. */
const LENIENT_ONLY = /\s|^[^%]*(_|0x)|^([^:]*\.)?0\d[^:]*$|(^|[.:])-|-($|[.:])|^\w+$/i;

/** What the strict parser must answer, or `undefined` if it may either refuse or agree. */
function strictAnswer(text, form, expected) {
  if (STRICT_FORMS.test(form)) return LENIENT_SHORTHAND.test(text) ? undefined : expected;
  return LENIENT_ONLY.test(text) ? { error: "syntax" } : undefined;
}

export function runParse({ in: text, parse: recorded, form }, parse = IPAddress.parse): Outcome {
  // There is no address without a version, and blank text is never the loopback.
  const expected = recorded === null || text.trim() === "" ? { error: "syntax" } : recorded;
  const name = `parse ${JSON.stringify(text)}`;
  const strict = attempt(() => parse(text));
  const expectedStrict = strictAnswer(text, form, expected) ?? (strict.error ? strict : expected);
  return compare(name, attempt(() => parse(text, LENIENT)), expected) ??
    compare(`strict ${name}`, strict, expectedStrict);
}

function runCall(text, [member, args, expected]): Outcome {
  if (Object.hasOwn(DROPPED, member)) return { skipped: `${member}: ${DROPPED[member]}` };
  const name = `${text} ${member}(${JSON.stringify(args).slice(1, -1)})`;
  if (!Object.hasOwn(JAVA_MEMBERS, member)) return `${name}: no such member`;
  const call = () => JAVA_MEMBERS[member](IPAddress.parse(text, LENIENT), ...args.map(decode));
  return compare(name, attempt(call), expected);
}

function attempt(call) {
  try {
    return encode(call());
  } catch (error) {
    return error instanceof AddressError ? { error: error.code } : { crash: String(error) };
  }
}

function compare(name, actual, expected): string | null {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value, sortKeys));
  return got === wanted ? null : `${name}: expected ${wanted}, got ${got}`;
}

function sortKeys(_key, value) {
  const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
  return isRecord
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1))
    : value;
}

function decode(arg) {
  if (Array.isArray(arg)) return arg.map(decode);
  if (typeof arg !== "object" || arg === null) return arg;
  if ("n" in arg) return BigInt(arg.n);
  if ("b" in arg) return Uint8Array.fromHex(arg.b);
  if ("r" in arg) {
    return IPAddress.parse(arg.r[0], LENIENT).toSequentialRange(IPAddress.parse(arg.r[1], LENIENT));
  }
  const address = IPAddress.parse(arg.a, LENIENT);
  return "from" in arg ? address.getSection(arg.from, arg.to) : address;
}

function encode(value) {
  if (typeof value === "bigint") return { n: String(value) };
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(encode);
  if (value instanceof Uint8Array) return { b: value.toHex() };
  if (value instanceof IPAddress) {
    return { a: value.toNormalizedWildcardString(), p: value.prefixLength };
  }
  if (value instanceof IPSection) {
    return { s: value.toNormalizedWildcardString(), p: value.prefixLength };
  }
  if (value instanceof IPRange) return { r: [String(value.lower), String(value.upper)] };
  if (value instanceof Iterator) return { first: value.take(4).map(encode).toArray() };
  if ("strings" in value) {
    const count = value.strings.length;
    return count <= 30 ? { count, set: value.strings.toSorted() } : { count };
  }
  return { g: [value.lower, value.upper] };
}
