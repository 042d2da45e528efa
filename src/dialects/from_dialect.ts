import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import { fail, type Place } from "../policy/language/words.ts";
import type { Policy } from "../policy/policy.ts";
import { readRuleText } from "../policy/size_limits.ts";
import { fromApache } from "./apache/from_apache.ts";
import { fromJettyInet } from "./jetty/inet_access.ts";
import { fromJetty } from "./jetty/ip_access.ts";
import { fromNetty } from "./netty.ts";
import { fromNginx } from "./nginx/from_nginx.ts";
import { LINE_BREAK, START } from "./translation.ts";

/** The formats that `fromDialect` reads. */
export const DIALECTS = ["netty", "jetty", "jetty-inet", "nginx", "apache"] as const;

/** A format that `fromDialect` reads. */
export type Dialect = typeof DIALECTS[number];

const TRANSLATORS: Record<Dialect, (text: string) => Policy> = {
  "netty": fromNetty,
  "jetty": (text) => fromJetty(readJson(text)),
  "jetty-inet": (text) => fromJettyInet(readJson(text)),
  "nginx": fromNginx,
  "apache": fromApache,
};

/**
 * Translates a file of the named format. For `jetty` and `jetty-inet` it holds the options of
 * `fromJetty` or `fromJettyInet` as JSON.
 *
 * @example
 * ```ts
 * String(fromDialect("jetty", '{ "black": ["10.10."] }')); // "deny 10.10.0.0/16\ndefault allow\n"
 * ```
 * @throws {PolicyError} With every mistake in the text. Empty text is one.
 * @throws {IPGateError} With the code `unknown-format`.
 */
export function fromDialect(format: Dialect, input: string | Uint8Array): Policy {
  if (!DIALECTS.includes(format)) {
    const hint = suggest(String(format), DIALECTS) || `. Known ones: ${DIALECTS.join(", ")}`;
    throw new IPGateError("unknown-format", `Unknown format ${quote(String(format))}${hint}`);
  }
  const text = readRuleText(input);
  // A failed export leaves an empty file, which would mean that everyone is allowed.
  if (text.trim() === "") fail(START, "no-rules", "The text is empty");
  return TRANSLATORS[format](text);
}

/** Parses Jetty's options. `fromJetty` and `fromJettyInet` check their keys and values. */
function readJson(text: string): object {
  let options: object;
  try {
    options = JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const offset = Number(/position (\d+)/.exec(error.message)?.[1] ?? 0);
    const cause = error.message.replace(/\s+/g, " ");
    fail(placeOf(text, offset), "syntax", `Jetty's options must be JSON: ${cause}`);
  }
  // JSON.parse keeps only the last of two equal keys, which would drop a list unnoticed.
  const keys = new Set<string>();
  const unescaped = text.replace(/\\./g, "__");
  for (const { 1: key, 2: colon, index } of unescaped.matchAll(/("[^"]*")\s*(:?)/g)) {
    if (!colon) continue;
    const name = JSON.parse(text.slice(index, index + key.length));
    if (keys.has(name)) fail(placeOf(text, index), "duplicate", `${quote(name)} stands twice`);
    keys.add(name);
  }
  return options;
}

function placeOf(text: string, offset: number): Place {
  const lines = text.slice(0, offset).split(LINE_BREAK);
  return { line: lines.length, column: lines.at(-1)!.length + 1 };
}
