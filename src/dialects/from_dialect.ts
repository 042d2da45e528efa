import { IPGateError, quote } from "../address/errors.ts";
import { suggest } from "../policy/language/suggest.ts";
import { fail, type Place } from "../policy/language/words.ts";
import type { Policy } from "../policy/policy.ts";
import { fromApache } from "./apache/from_apache.ts";
import { fromJettyInet } from "./jetty/inet_access.ts";
import { fromJetty } from "./jetty/ip_access.ts";
import { fromNetty } from "./netty.ts";
import { fromNginx } from "./nginx/from_nginx.ts";
import { LINE_BREAK, readSource } from "./translation.ts";

/** The formats that `fromDialect` reads. */
export const DIALECTS = ["netty", "jetty", "jetty-inet", "nginx", "apache"] as const;

/** A format that `fromDialect` reads. */
export type Dialect = typeof DIALECTS[number];

/**
 * Translates a file of the named format. For `jetty` and `jetty-inet` it holds the options of
 * `fromJetty` or `fromJettyInet` as JSON.
 *
 * @example
 * ```ts
 * String(fromDialect("jetty", '{ "black": ["10.10."] }')); // "deny 10.10.0.0/16\ndefault allow\n"
 * ```
 * @throws {PolicyError} With every mistake in the text.
 * @throws {IPGateError} With the code `unknown-format`.
 */
export function fromDialect(format: Dialect, input: string | Uint8Array): Policy {
  switch (format) {
    case "netty":
      return fromNetty(input);
    case "jetty":
      return fromJetty(readJson(readSource(input)));
    case "jetty-inet":
      return fromJettyInet(readJson(readSource(input)));
    case "nginx":
      return fromNginx(input);
    case "apache":
      return fromApache(input);
  }
  const hint = suggest(String(format), DIALECTS) || `. Known ones: ${DIALECTS.join(", ")}`;
  throw new IPGateError("unknown-format", `Unknown format ${quote(String(format))}${hint}`);
}

/** The shape of the value is checked by whoever takes it. */
function readJson(text: string): object {
  let options: object;
  try {
    options = JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const offset = Number(/position (\d+)/.exec(error.message)?.[1] ?? 0);
    fail(placeOf(text, offset), "syntax", `Jetty's options must be JSON: ${error.message}`);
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
