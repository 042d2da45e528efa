import { excerpt } from "../decode/text.ts";
import type { Ledger } from "../ledger/ledger.ts";
import type { Line } from "../record.ts";

/**
 * Lines such as `deny all`. After entries that allow, they only say what the list is for. After
 * entries that deny, they mean that everyone is denied, and the entries are not the list.
 */
export class CatchAll {
  readonly #ledger: Ledger;
  readonly #lines = new Map<string, Line>();
  readonly #entryActions = new Set<string>();

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  noteEveryone({ text, number }: Line, action: string): undefined {
    if (!this.#lines.has(action)) this.#lines.set(action, { text: excerpt(text), number });
  }

  noteEntry(action: string): void {
    this.#entryActions.add(action);
  }

  finish(): undefined {
    for (const [action, line] of this.#lines) {
      if ([...this.#entryActions].some((other) => other !== action)) continue;
      this.#ledger.report(line, "it applies to everyone, not only to the listed addresses");
    }
  }
}
