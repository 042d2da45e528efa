// What the readers of firewall and server syntaxes share.

import { refuse } from "../errors.ts";
import type { Role } from "../ledger/groups.ts";
import type { Cutter, Line } from "../record.ts";

const MAX_STATEMENT_LENGTH = 1 << 22;

/** A line without its `#` comment. A `#` in quotes, or inside a word, starts none. */
export function withoutHashComment(text: string): string {
  if (!text.includes("#")) return text;
  for (const { 0: token, index } of text.matchAll(/"[^"]*"|'[^']*'|(?<![^\s;,{}])#/g)) {
    if (token === "#") return text.slice(0, index);
  }
  return text;
}

/** Words as a shell parts them, without their quotes. */
export function shellWords(text: string): string[] {
  return (text.match(/(?:"[^"]*"|'[^']*'|[^\s"']+)+/g) ?? []).map((word) =>
    word.replace(/["']/g, "")
  );
}

/** Drops comments, and joins lines that end in a backslash. RouterOS breaks lines inside words. */
export function continuedLines(emit: (line: Line) => void, breaksWords = false): Cutter {
  let held: Line | undefined;
  return {
    push(line) {
      const part = withoutHashComment(line.text).trimEnd();
      const continues = part.endsWith("\\");
      const own = continues ? part.slice(0, -1) : part;
      held = held ? joined(held, breaksWords ? own.trimStart() : own) : { ...line, text: own };
      if (!continues) this.flush();
    },
    flush() {
      if (held?.text.trim()) emit(held);
      held = undefined;
    },
  };
}

export function joined({ text, number }: Line, more: string): Line {
  if (text.length + more.length > MAX_STATEMENT_LENGTH) {
    refuse("limit", `line ${number} goes on for more than ${MAX_STATEMENT_LENGTH} characters`);
  }
  return { text: text + more, number };
}

/** Drops comments, and cuts lines after each of nginx's `;`, `{` and `}`. */
export function nginxStatements(emit: (line: Line) => void): Cutter {
  return {
    push({ text, number }) {
      for (const part of withoutHashComment(text).match(/(?:"[^"]*"|[^;{}])+[;{]?|[;{}]/g) ?? []) {
        if (part.trim() !== "") emit({ text: part.trim(), number });
      }
    },
    flush() {},
  };
}

/** What a firewall's target or action does. A chain named `LOGDROP` is taken at its word. */
export function actionOf(target: string): Role["action"] {
  if (/drop|reject|deny|tarpit/i.test(target)) return "deny";
  return /accept|^return$|allow/i.test(target)
    ? "allow"
    : target.toLowerCase().replace(/^goto /, "jump ");
}

export function isEveryone(address: string): boolean {
  return /^(?:0(?:\.0\.0\.0)?\/0(?:\.0\.0\.0)?|::\/0|anywhere)$/i.test(address);
}
