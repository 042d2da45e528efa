// Tells Jetty's kinds of file apart: XML, ini, and the options of its handlers as JSON.

import { quote } from "../../common/quote.ts";
import { fail } from "../../policy/language/words.ts";
import type { Policy } from "../../policy/policy.ts";
import { LINE_BREAK, type Place, Translation } from "../translation.ts";
import { splitEntry } from "./entries.ts";
import { fromJettyInet } from "./inet_access.ts";
import { isIni, readIniSettings } from "./ini_settings.ts";
import { fromJetty } from "./ip_access.ts";
import { policyOf } from "./settings.ts";
import { readXmlSettings } from "./xml_settings.ts";

/** XML and ini files name their handler. `isInet` says which one JSON is for. */
export function fromJettyFile(text: string, isInet: boolean): Policy {
  const translation = new Translation();
  if (text.trimStart().startsWith("<")) {
    return policyOf(readXmlSettings(text, translation), translation);
  }
  if (isIni(text)) return policyOf(readIniSettings(text, translation), translation);
  const options = withListsSplit(readJson(text), isInet);
  return isInet ? fromJettyInet(options) : fromJetty(options);
}

/** A list may be one string, and any string may hold several entries. */
function withListsSplit(options: object, isInet: boolean): object {
  if (typeof options !== "object" || options === null || Array.isArray(options)) return options;
  const split = (item: unknown): unknown =>
    typeof item === "string" ? splitEntry(item, isInet) : [item];
  return Object.fromEntries(
    Object.entries(options).map(([key, value]) => {
      const isList = Array.isArray(value) || (typeof value === "string" && /\d/.test(value));
      return [key, isList ? [value].flat().flatMap(split) : value];
    }),
  );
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
    fail(
      placeOf(text, offset),
      "syntax",
      `Expected Jetty's XML or ini file, or options as JSON: ${cause}`,
    );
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
