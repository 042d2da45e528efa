// What Jetty's XML and ini files come to: one handler's entries, each with its place in the file.

import type { Policy } from "../../policy/policy.ts";
import { quote } from "../../common/quote.ts";
import { type Place, START, type Translation } from "../translation.ts";
import { readAccessEntry, readInetEntry, splitEntry } from "./entries.ts";
import { fromJettyInet } from "./inet_access.ts";
import { fromJetty } from "./ip_access.ts";

export interface Setting {
  readonly text: string;
  readonly place: Place;
}

export interface HandlerSettings {
  /** `InetAccessHandler`, or else `IPAccessHandler`. */
  readonly isInet: boolean;
  allow: Setting[];
  deny: Setting[];
  byPath?: boolean;
}

export function policyOf(settings: HandlerSettings, translation: Translation): Policy {
  const { isInet, byPath } = settings;
  const [allow, deny] = [settings.allow, settings.deny].map((list) =>
    list.flatMap(({ text, place }) => splitEntry(text, isInet).map((text) => ({ text, place })))
  );
  for (const { text, place } of [...allow, ...deny]) {
    const label = `The entry ${quote(text)}`;
    const warn = (code: string, message: string): void =>
      translation.warn(place, code, `${label} ${message}`);
    translation.attempt(
      place,
      () => isInet ? readInetEntry(text) : readAccessEntry(text, warn),
      label,
    );
  }
  translation.throwProblems();
  if (allow.length + deny.length === 0) {
    translation.stop(
      START,
      "no-rules",
      "The handler has no entries here. If a start.d/*.ini file gives them, translate that",
    );
  }
  const [first, second] = [allow, deny].map((settings) => settings.map(({ text }) => text));
  const policy = isInet
    ? fromJettyInet({ include: first, exclude: second })
    : fromJetty({ white: first, black: second, whiteListByPath: byPath });
  return policy.with({ warnings: translation.warnings });
}

export function splitList({ text, place }: Setting): Setting[] {
  return text.split(",").map((piece) => ({ text: piece.trim().replace(/^"|"$/g, ""), place }))
    .filter(({ text }) => text);
}

export function warnOfConnectors(place: Place, translation: Translation): void {
  const message = "Jetty filters only some connectors here. Put the guard on just those ports";
  translation.warn(place, "some-connectors", message);
}
