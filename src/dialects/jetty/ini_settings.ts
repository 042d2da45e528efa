// Reads the properties of Jetty's `inetaccess` module, as in start.ini or start.d/inetaccess.ini.

import { quote } from "../../common/quote.ts";
import { suggest } from "../../common/suggest.ts";
import { LINE_BREAK, type Translation } from "../translation.ts";
import { type HandlerSettings, splitList, warnOfConnectors } from "./settings.ts";

const PROPERTY = /^\s*(?:-D)?(?:solr\.)?jetty\.inetaccess\.(\w*)\s*([+?]?=)?(.*)$/s;
const KEYS = ["include", "exclude", "includeConnectors", "excludeConnectors"];

export function isIni(text: string): boolean {
  return /inetaccess/i.test(text) && !/^\s*[{<]/.test(text);
}

export function readIniSettings(text: string, translation: Translation): HandlerSettings {
  const settings: HandlerSettings = { isInet: true, allow: [], deny: [] };
  for (const [at, line] of text.split(LINE_BREAK).entries()) {
    const place = { line: at + 1, column: 1 };
    const [, written, operator, value] = PROPERTY.exec(line) ?? [];
    if (written === undefined) {
      if (/^\s*[\d[][\da-f]*[.:][\da-f.:]/i.test(line)) {
        translation.problem(
          place,
          "syntax",
          "These addresses belong to no property. Put them on its line",
        );
      }
      if (/^[^#]*jetty\.inetaccess\./i.test(line)) {
        translation.problem(
          place,
          "syntax",
          'A property must start its line with "jetty.inetaccess.", in lower case',
        );
      }
      const [, module = ""] = /^\s*jetty\.(\w+)\.(in|ex)clude\b/.exec(line) ?? [];
      const hint = module !== "inetaccess" && suggest(module, ["inetaccess"]);
      if (hint) {
        translation.problem(place, "unknown-word", `Unknown module ${quote(module)}${hint}`);
      }
      continue;
    }
    // Solr's names for the two lists end in "s".
    const key = written.replace(/(?<=clude)s$/, "");
    const entries = splitList({ text: value.replace(/\s#.*/, ""), place });
    const side = key === "include" ? "allow" : "deny";
    if (!KEYS.includes(key)) {
      translation.problem(
        place,
        "unknown-word",
        `Unknown property ${quote(written)}${suggest(written, KEYS)}`,
      );
    } else if (!operator) {
      translation.problem(place, "syntax", `Expected "=" after ${quote(written)}`);
    } else if (key.endsWith("Connectors")) {
      if (entries.length > 0) warnOfConnectors(place, translation);
    } else if (operator === "+=" || settings[side].length === 0) {
      settings[side] = settings[side].concat(entries);
    } else if (operator === "=") {
      translation.warn(
        place,
        "replaced-list",
        `As in Jetty, this replaces the earlier ${quote(written)}. To add to it, write "+=,"`,
      );
      settings[side] = entries;
    }
  }
  return settings;
}
