// hosts.allow and hosts.deny: `daemons : clients [: options]`.

import { isCommentOrBlank } from "../free_text.ts";
import { refuseOptions } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ListOptions } from "../options.ts";
import { type LineReader, problem } from "../record.ts";
import type { Sample } from "../sample.ts";
import { completePartial } from "../spelling.ts";
import { CatchAll } from "./catch_all.ts";
import { continuedLines } from "./statements.ts";

/** The clients end at the first colon that is not in brackets. */
const RULE = /^\s*([\w.@*][\w.@*,\s-]*):((?:\[[^\]]*\]|[^:[])+)(?::(.*))?$/;
const DAEMON =
  /^\s*(?:ALL|sshd?|in\.\w+|rpc\.?\w+|\w*(?:ftp|telnet|snmp|smtp|imap|pop3?|mysql|mount|stat|http|slap)d|portmap|sendmail|exim4?|dovecot|nrpe)\s*(?:[:,]|\s\w)/i;
/** These match by a client's name, and stand for no fixed addresses. */
const WILDCARD = /^(?:PARANOID|LOCAL|UNKNOWN)$/i;
const BARE_IPV6 = /^\s*([\w.,\s-]+):\s*([\da-f]{0,4}:[\da-f]{0,4}:[\da-f:./]*)\s*$/i;

export function isHostsDenyFile(lines: readonly string[]): boolean {
  const rules = lines.filter((text) =>
    DAEMON.test(text) && RULE.test(text) && !/:\s*(?:["'{]|\[["'\s\d]*[."'])/.test(text)
  );
  return rules.length * 2 >= lines.length && rules.length > 0;
}

export function hostsDenyReader(sample: Sample, options: ListOptions, ledger: Ledger): LineReader {
  refuseOptions(options, ["column", "key", "minScore"], "hosts-deny");
  ledger.useColumns(["daemon", "action"]);
  const titles = sample.titleLines();
  const catchAll = new CatchAll(ledger);
  return {
    cutter: continuedLines,
    read(line) {
      const { text, number } = line;
      if (isCommentOrBlank(text) || titles.has(number) && !RULE.test(text)) return undefined;
      // Tools such as DenyHosts leave out the brackets of an IPv6 address.
      const [, daemons, clients, rest = ""] = BARE_IPV6.exec(text) ?? RULE.exec(text) ?? [];
      if (daemons === undefined) return problem('it is not "daemons: clients"');
      const daemon = daemons.trim();
      const action = /(?:^|:)\s*(allow|deny)\s*$/i.exec(rest)?.[1].toLowerCase() ?? "";
      const words = clients.match(/[^\s,]+/g) ?? [];
      const cells = [daemon, action];
      if (words.some((word) => /^except$/i.test(word))) {
        return { entries: [], isNegated: true, cells };
      }
      if (words.some((word) => /^all$/i.test(word))) return catchAll.noteEveryone(line, action);
      catchAll.noteEntry(action);
      const leftOut = words.filter((word) => WILDCARD.test(word)).join(" ");
      const entries = words.filter((word) => !WILDCARD.test(word)).map((word) =>
        /\.$/.test(word) ? completePartial(word) : word.replace(/[[\]]/g, "")
      );
      // Whether a line without an action allows or denies depends on the file's name.
      const role = action === "allow" ? "allow" : "not allow";
      const fields = [{ name: "daemon", value: daemon }, { name: "action", value: action, role }];
      return { entries, cells, fields, leftOut, omitted: `${daemon} ${rest}` };
    },
    finish: () => catchAll.finish(),
  };
}
