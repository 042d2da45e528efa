// The refusal page is HTML with placeholders such as {{address}}, whether ours or an operator's.

import type { Warning } from "../../mod.ts";
import { quote } from "../../src/common/quote.ts";
import { suggest } from "../../src/common/suggest.ts";

const FIELDS = ["address", "reference", "time", "contact", "status", "title", "message"] as const;
const PLACEHOLDER = /\{\{\s*([\w-]*)\s*\}\}/g;

type Field = typeof FIELDS[number];

export function fillTemplate(html: string, values: Record<Field, string>): string {
  return html.replace(PLACEHOLDER, (placeholder, name: string, offset: number) => {
    const field = fieldOf(name);
    if (!field) return placeholder;
    // A space would end an attribute that has no quotes.
    const isInTag = html.lastIndexOf("<", offset) > html.lastIndexOf(">", offset);
    return values[field].replace(isInTag ? /[&<>"'`=\s]/g : /[&<>"'`=]/g, characterReference);
  });
}

/** What would keep an operator's page from doing its job. */
export function reviewRefusalPage(html: string): Warning[] {
  const names = [...new Set(Array.from(html.matchAll(PLACEHOLDER), ([, name]) => name))];
  const warnings = names.filter((name) => !fieldOf(name)).map((name) => ({
    code: "unknown-placeholder",
    message: `The placeholder ${quote(name)} is shown as it is` +
      (suggest(name, FIELDS) || `. Known ones: ${FIELDS.join(", ")}.`),
  }));
  if (!names.map(fieldOf).some((field) => field === "reference" || field === "address")) {
    const message = "The page shows neither {{reference}} nor {{address}}, so a visitor has " +
      "nothing to tell you by which you could find the cause.";
    warnings.push({ code: "no-reference", message });
  }
  if (/<(script|form|iframe)\b/i.test(html)) {
    warnings.push({ code: "inactive-content", message: "Scripts, forms and frames do not run." });
  }
  if (/(?:\ssrc=|<link\s[^>]*href=|url\()["']?(?!["'#]|https:|data:)/i.test(html)) {
    const message =
      "The page loads a file from this site, which a refused visitor may be refused " +
      "too. Put it in the page, or use an https: URL on another host.";
    warnings.push({ code: "own-resource", message });
  }
  return warnings;
}

function fieldOf(name: string): Field | undefined {
  return FIELDS.find((field) => field === name.toLowerCase());
}

function characterReference(character: string): string {
  return `&#${character.charCodeAt(0)};`;
}
