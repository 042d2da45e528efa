// Lists of nginx's `allow` and `deny`, or of Apache's `Allow from`, `Deny from` and `Require ip`.

import { isCommentOrBlank, readFreeText, recordOfText } from "../free_text.ts";
import { refuseOptions } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ListOptions } from "../options.ts";
import { type LineReader, problem } from "../record.ts";
import type { Sample } from "../sample.ts";
import { completePartial, isHostName } from "../spelling.ts";
import { CatchAll } from "./catch_all.ts";
import { nginxStatements } from "./statements.ts";

const TELLING =
  /^\s*(?:(?:allow|deny)\s+[^\s;]+\s*;|(?:(?:allow|deny)\s+from|require\s+(?:not\s+)?ip)\s+"?(?:\d|[\da-f]*:))/i;
const DIRECTIVE = /^(?:(allow|deny)(\s+from)?|require\s+(not\s+)?ip)\s+([^;]*);?$/i;
const EVERYONE = /^(?:(allow|deny)(?:\s+from)?\s+all\s*;?|require\s+all\s+(granted|denied))$/i;
const FRAME = /^(?:order\s|satisfy\s|<\/?(?:Require(?:All|Any)|Limit|IfModule)\b)/i;

export function isAllowDenyLine(text: string): boolean {
  return TELLING.test(text);
}

export function allowDenyReader(sample: Sample, options: ListOptions, ledger: Ledger): LineReader {
  refuseOptions(options, ["column", "key", "minScore"], "allow-deny");
  ledger.useColumns(["action"]);
  const titles = sample.titleLines();
  const catchAll = new CatchAll(ledger);
  return {
    cutter: nginxStatements,
    read(line) {
      const { text, number } = line;
      const [, verb, outcome] = EVERYONE.exec(text) ?? [];
      if (verb ?? outcome) {
        return catchAll.noteEveryone(
          line,
          /allow|granted/i.test(verb ?? outcome) ? "allow" : "deny",
        );
      }
      const [, given, from, not, clients] = DIRECTIVE.exec(text) ?? [];
      if (clients === undefined) {
        const isHarmless = isCommentOrBlank(text) || FRAME.test(text) || titles.has(number);
        return isHarmless ? undefined : problem("it neither allows nor denies an address");
      }
      const action = given?.toLowerCase() ?? (not ? "deny" : "allow");
      catchAll.noteEntry(action);
      const isApache = from !== undefined || given === undefined;
      const words = clients.replaceAll('"', "").trim().split(/\s+/);
      // In `allow from 192.0.2.1 to any port 22`, which is ufw's, 22 is no partial address.
      const end = words.findIndex((word) => /^[g-z]/i.test(word)) >>> 0;
      const complete = words.map((word, at) => isApache && at < end ? completePartial(word) : word);
      const freeText = readFreeText(complete.join(" "));
      const record = freeText.entries.length > 0 &&
          freeText.label.some((word) => isHostName(word) || word.includes("="))
        ? problem("a list holds only addresses; read the file as rules")
        : recordOfText(freeText, "label");
      return { ...record, cells: [action], fields: [{ name: "action", value: action }] };
    },
    finish: () => catchAll.finish(),
  };
}
