// The output of `iptables-save`, and scripts of `iptables` commands.

import { refuseOptions } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { ListOptions } from "../options.ts";
import { type LineReader, problem } from "../record.ts";
import { type Match, recordOfRule, RULE_COLUMNS } from "./firewall_rule.ts";
import { continuedLines, shellWords } from "./statements.ts";

const RULE =
  /^\s*(?:(?:sudo\s+)?(?:\S*ip6?tables\S*|"?\$\S+)\s+(?:-[tw]\s+(?:\w+\s+)?)*|\[\d+:\d+\]\s+)?(-[AIDR]|--(?:append|insert|delete|replace))\s+(\S+)\s+(?:\d+\s+)?[-!]/i;
const SOURCE = /^(?:-s|--source|--src|--src-range)$/i;
const DESTINATION = /^(?:-d|--destination|--dst|--dst-range)$/i;

export function isIptablesLine(text: string): boolean {
  return RULE.test(text);
}

export function iptablesReader(options: ListOptions, ledger: Ledger): LineReader {
  refuseOptions(options, ["column", "minScore"], "iptables");
  ledger.useColumns(RULE_COLUMNS);
  return {
    cutter: continuedLines,
    read({ text }) {
      const [opening, command, chain] = RULE.exec(text) ?? [];
      if (opening === undefined) return undefined;
      const words = shellWords(text.slice(opening.length - 1).replace(/;\s*$/, ""));
      const valueOf = (option: RegExp) => {
        const at = words.findIndex((word) => option.test(word));
        return at < 0 ? undefined : words[at + 1];
      };
      const target = valueOf(/^(?:-[jg]|--jump|--goto)$/i) ?? "";
      const [source, destination] = [SOURCE, DESTINATION].map((option) => matchOf(words, option));
      if (/^(?:-D|--delete)$/i.test(command)) {
        return source ?? destination ? { entries: [], isNegated: true } : undefined;
      }
      if (target === "" && source && !/\s-m\s/.test(text)) return problem("the rule has no target");
      return recordOfRule({
        chain,
        target: /^(?:|[NU]F?LOG|LOG)$/i.test(target) ? "" : target,
        source,
        destination,
        port: valueOf(/^--(?:dports?|destination-ports?)$/i),
        text,
      }, ledger);
    },
  };
}

/** Old versions write the `!` after the option. */
function matchOf(words: string[], option: RegExp): Match | undefined {
  const at = words.findIndex((word) => option.test(word));
  if (at < 0) return undefined;
  const isMarkedAfter = words[at + 1] === "!";
  const value = words[at + (isMarkedAfter ? 2 : 1)] ?? "";
  return { addresses: value.split(","), isNegated: isMarkedAfter || words[at - 1] === "!" };
}
