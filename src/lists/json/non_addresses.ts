import { quote } from "../../common/quote.ts";
import { detach, excerpt } from "../decode/text.ts";
import type { Ledger } from "../ledger/ledger.ts";
import { isStrictAddressName } from "../names.ts";

const MAX_PATHS = 1000;
const MAX_KEPT = 20;

interface Held {
  count: number;
  readonly values: { value: string; line: number }[];
}

/**
 * JSON values that are no addresses. Most are names and dates; one is a problem when it stands
 * where addresses do, which may only show later in the file.
 */
export class NonAddresses {
  readonly #ledger: Ledger;
  /** What each path has held so far, or null for a path of addresses. */
  readonly #paths = new Map<string, Held | null>();

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  add(path: string, name: string, value: string, line: number): void {
    let held = this.#paths.get(path);
    if (held === undefined) {
      const isFlag = /^(?:true|false|\/?\d{1,3})$/.test(value);
      held = isStrictAddressName(name) && !isFlag ? null : { count: 0, values: [] };
      if (this.#paths.size < MAX_PATHS) this.#paths.set(detach(path), held);
    }
    if (held === null) this.#report(path, value, line);
    else if (held.count++ < MAX_KEPT) held.values.push({ value: excerpt(value), line });
  }

  expectAddresses(path: string): void {
    const held = this.#paths.get(path);
    if (held === null || held === undefined && this.#paths.size >= 2 * MAX_PATHS) return;
    this.#paths.set(detach(path), null);
    if (held === undefined) return;
    for (const { value, line } of held.values) this.#report(path, value, line);
    this.#ledger.countProblems(held.count - held.values.length);
  }

  #report(path: string, value: string, line: number): void {
    const place = path === "" ? "among addresses" : `under ${quote(path)}`;
    this.#ledger.report({ number: line, text: value }, `it stands ${place}, and is no address`);
  }
}
