// The dashboard bundles this file, so it imports only types.

import type { Fix } from "../errors.ts";

/**
 * Applies a warning's fix to the rule text that was linted. A fix moves lines, so lint again before
 * applying another.
 *
 * @example
 * ```ts
 * const text = "deny 0.0.0.0/0";
 * const [{ fix }] = lintPolicy(parsePolicy(text));
 * applyFix(text, fix!); // "deny all"
 * ```
 */
export function applyFix(text: string, { edits }: Fix): string {
  const lineBreak = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const byteOrderMark = text.startsWith("\ufeff") ? "\ufeff" : "";
  const lines = text.slice(byteOrderMark.length).split(/\r\n?|\n/);
  for (const { line, remove, insert } of [...edits].reverse()) {
    lines.splice(line - 1, remove, ...insert);
  }
  return byteOrderMark + lines.join(lineBreak);
}
