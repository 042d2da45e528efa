import { IPGateError } from "../common/errors.ts";
import { quote } from "../common/quote.ts";
import { suggest } from "../common/suggest.ts";
import { fail } from "../policy/language/words.ts";
import type { Policy } from "../policy/policy.ts";
import { readRuleText } from "../policy/size_limits.ts";
import { translateApache } from "./apache/from_apache.ts";
import { fromJettyFile } from "./jetty/files.ts";
import { fromNetty } from "./netty.ts";
import { translateNginx } from "./nginx/from_nginx.ts";
import { optionsOf, type TranslationOptions } from "./options.ts";
import type { IncludeReader } from "./server/server_translation.ts";
import { START } from "./translation.ts";

/** The formats that `fromDialect` reads. */
export const DIALECTS = ["netty", "jetty", "jetty-inet", "nginx", "apache"] as const;

/** A format that `fromDialect` reads. */
export type Dialect = typeof DIALECTS[number];

/**
 * Translates a file of the named format. For `jetty` and `jetty-inet` it is Jetty's own XML or ini
 * file, or holds the options of `fromJetty` or `fromJettyInet` as JSON.
 *
 * @example
 * ```ts
 * String(fromDialect("jetty", '{ "black": ["10.10."] }')); // "deny 10.10.0.0/16\ndefault allow\n"
 * ```
 * @throws {PolicyError} With every mistake in the text. Empty text is one.
 * @throws {IPGateError} With the code `unknown-format` or `bad-option`.
 */
export function fromDialect(
  format: Dialect,
  input: string | Uint8Array,
  options?: TranslationOptions,
): Policy {
  return translate(format, input, options);
}

/** `fromDialect` for a caller that can read included files. */
export function translate(
  format: Dialect,
  input: string | Uint8Array,
  given?: TranslationOptions,
  readIncluded?: IncludeReader,
): Policy {
  if (!DIALECTS.includes(format)) {
    const hint = suggest(String(format), DIALECTS) || `. Known ones: ${DIALECTS.join(", ")}`;
    throw new IPGateError("unknown-format", `Unknown format ${quote(String(format))}${hint}`);
  }
  const options = optionsOf(given, format);
  const text = readRuleText(input);
  // A failed export leaves an empty file, which would mean that everyone is allowed.
  if (text.trim() === "") fail(START, "no-rules", "The text is empty");
  switch (format) {
    case "netty":
      return fromNetty(text);
    case "jetty":
    case "jetty-inet":
      return fromJettyFile(text, format === "jetty-inet");
    case "nginx":
      return translateNginx(text, options, readIncluded);
    case "apache":
      return translateApache(text, options, readIncluded);
  }
}
