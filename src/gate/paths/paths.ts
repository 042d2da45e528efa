// The ways in which an origin could read a path. Origins and the proxies before them apply the steps
// below in any order and any number of times, so the readings are the closure under all of them.

import { decodeLegacy, decodeOrdinary, decodeRest } from "./escapes.ts";

/** Cloudflare accepts no longer URL. */
export const MAX_PATH_LENGTH = 16_384;
/** Together these bound the work on one path: the spellings reached, and their total length. */
export const MAX_SPELLINGS = 512;
export const MAX_CHARACTERS = 262_144;

/** A path without any of these is left alone by every step. */
const NOT_PLAIN = /[%\\;?#\0\t\n\r]|[\s./]\/|[\s.]$/;
const DOT_SEGMENT = /\/\.\.?(?:\/|$)/;
const PADDED_SEGMENT = /[\s.](?:\/|$)/;

const STEPS: readonly ((path: string) => string)[] = [
  // Each on its own, since most origins decode only some of them before they route.
  (path) => path.replaceAll("%2E", "."),
  (path) => path.replaceAll("%2F", "/"),
  (path) => path.replaceAll("%5C", "\\"),
  (path) => path.replaceAll("%3B", ";"),
  (path) => decodeOrdinary(path.replaceAll("%25", "%")),
  decodeLegacy,
  (path) => path.replaceAll("\\", "/"),
  (path) => path.replace(/;[^/]*/g, ""),
  (path) => path.replace(/\/{2,}/g, "/"),
  resolveDots,
  // File systems, unlike URLs, take `/a/.` for `/a`.
  (path) => DOT_SEGMENT.test(path) ? resolveDots(path).replace(/(?<=[^/])\/$/, "") : path,
  // A URL parser takes `//a/b` for the host `a` and the path `/b`, and drops tabs and line breaks.
  (path) => path.replace(/^\/{2,}[^/]*\/?/, "/"),
  (path) => path.replace(/[\t\n\r]/g, ""),
  (path) => PADDED_SEGMENT.test(path) ? path.split("/").map(trimSegment).join("/") : path,
  ...["?", "#", ";", "\0"].map((mark) => (path: string) => before(mark, path)),
];

/**
 * Every reading of a raw path, decoded as rules hold paths, with the most literal one first.
 * A query is ignored.
 * @returns `null` if the path is too long, or has too many readings.
 */
export function pathReadings(target: string): string[] | null {
  const path = before("?", target.startsWith("/") ? target : `/${target}`);
  if (path.length > MAX_PATH_LENGTH) return null;
  const decoded = path.includes("%") ? decodeOrdinary(path) : path;
  if (!NOT_PLAIN.test(decoded)) return [decoded];

  const spellings = new Set([decodeOrdinary(before("#", path)), decoded]);
  let characters = 0;
  // The loop also visits what it adds.
  for (const spelling of spellings) {
    for (const step of STEPS) {
      const next = step(spelling);
      if (next === spelling || spellings.has(next)) continue;
      spellings.add(next);
      characters += next.length;
      if (spellings.size > MAX_SPELLINGS || characters > MAX_CHARACTERS) return null;
    }
  }
  return [...new Set(Array.from(spellings, decodeRest))];
}

function before(mark: string, text: string): string {
  const at = text.indexOf(mark);
  return at < 0 ? text : text.slice(0, at);
}

/** RFC 3986, section 5.2.4. */
function resolveDots(path: string): string {
  if (!DOT_SEGMENT.test(path)) return path;
  const segments = path.slice(1).split("/");
  const kept: string[] = [];
  for (const segment of segments) {
    if (segment === "..") kept.pop();
    else if (segment !== ".") kept.push(segment);
  }
  if (isDotSegment(segments[segments.length - 1])) kept.push("");
  return `/${kept.join("/")}`;
}

/** Windows drops the dots and spaces that end a name, and some routers drop the spaces. */
function trimSegment(segment: string): string {
  const trimmed = segment.trimEnd();
  if (trimmed !== segment || isDotSegment(segment)) return trimmed;
  let end = segment.length;
  while (end > 0 && /[\s.]/.test(segment[end - 1])) end--;
  return segment.slice(0, end);
}

function isDotSegment(segment: string): boolean {
  return segment === "." || segment === "..";
}
