// nginx's `geo` blocks, `map` blocks on the client's address, and the files that they include.

import { IPSet } from "../../set/ip_set.ts";
import { excerpt } from "../decode/text.ts";
import { refuse } from "../errors.ts";
import { isCommentOrBlank } from "../free_text.ts";
import { PrefixLayers } from "../layers.ts";
import { refuseOptions } from "../ledger/filter.ts";
import type { Ledger } from "../ledger/ledger.ts";
import { foldCase } from "../names.ts";
import type { ListOptions } from "../options.ts";
import { type Line, type LineReader, type ListRecord, problem, remark } from "../record.ts";
import type { Sample } from "../sample.ts";
import { resemblesAddress } from "../spelling.ts";
import { nginxStatements, shellWords } from "./statements.ts";

const OPENS_BLOCK =
  /^\s*(?:geo(?:\s+\$\w+)?|map\s+\$(?:\w*remote_addr|\w*_ip))\s+\$(\w+)\s*(?:\{|$)/i;
const ENTRY = /^\s*([\da-f.:/-]+)\s+("[^"]*"|[^\s;,"]+)\s*;\s*(?:#.*)?$/i;
const MAX_FILTERED_BLOCKS = 100;

export function isGeoFile(content: readonly string[], withAddress: readonly string[]): boolean {
  const entries = withAddress.filter((text) => {
    const [, address, value] = ENTRY.exec(text) ?? [];
    return address !== undefined && resemblesAddress(address) && !resemblesAddress(value);
  });
  return entries.length * 2 > withAddress.length || content.some((text) => OPENS_BLOCK.test(text));
}

export class GeoReader implements LineReader {
  readonly cutter = nginxStatements;
  readonly #ledger: Ledger;
  readonly #titles: Set<number>;
  /** The value that `where` asks for, if it is only one. */
  readonly #onlyValue: string | undefined;
  readonly #hasBlocks: boolean;
  /** With `where`, a narrower network that has another value is cut out of a wider one. */
  readonly #layers: Map<string, PrefixLayers> | undefined;
  /** The variable that the open block sets. */
  #variable: string | undefined;
  #default = "";

  constructor(sample: Sample, options: ListOptions, ledger: Ledger) {
    refuseOptions(options, ["column", "minScore"], "nginx-geo");
    ledger.useColumns(["address", "value"]);
    this.#ledger = ledger;
    const wanted = Object.values(options.where ?? {}).flat();
    this.#onlyValue = wanted.length === 1 ? foldCase(wanted[0]) : undefined;
    this.#titles = sample.titleLines();
    this.#hasBlocks = sample.content.some(({ text }) => OPENS_BLOCK.test(text));
    this.#layers = Object.keys(options.where ?? {}).length > 0 ? new Map() : undefined;
  }

  read({ text, number }: Line): ListRecord | undefined {
    const opened = OPENS_BLOCK.exec(text)?.[1];
    if (opened !== undefined || text === "}") {
      this.#variable = opened && excerpt(opened);
      this.#default = "";
      return undefined;
    }
    if (this.#hasBlocks && this.#variable === undefined) {
      return /^(?:listen|server|server_name|fastcgi_pass|proxy_pass|resolver|set_real_ip_from)\s/i
          .test(text)
        ? remark(text.split(/\s/, 1)[0], text)
        : undefined;
    }
    const [address = "{", value = "", ...rest] = shellWords(text.replace(/;$/, ""));
    const group = this.#variable ?? "";
    if (/^default$/i.test(address)) {
      this.#default = value;
      if (this.#onlyValue === foldCase(value) && this.#ledger.groups.selects(group)) {
        return problem('every unlisted address has this value too; give "where" another');
      }
    }
    if (/^(?:default|ranges|volatile|proxy_recursive|\{)$/i.test(address)) return undefined;
    if (isCommentOrBlank(text) || this.#titles.has(number) && !text.endsWith(";")) return undefined;
    if (/^proxy$/i.test(address)) return remark("proxy", value);
    if (/^delete$/i.test(address)) return { entries: [], group, isNegated: true };
    if (/^include$/i.test(address)) {
      return { ...problem("the file that it includes is not read"), group };
    }
    if (rest.length > 0 || !text.endsWith(";")) {
      return { ...problem('it is not "address value;"'), group };
    }
    // nginx takes "0" and the empty value for false.
    const role = /^0?$/.test(value) ? "false" : value === this.#default ? "default" : "true";
    const layer = this.#layersOf(group)?.layerOf(address);
    return {
      entries: [address],
      group,
      cells: [address, value],
      fields: [{ name: "value", value, role }],
      into: layer?.members,
      ifFiltered: layer?.exceptions,
    };
  }

  finish(): IPSet | undefined {
    if (this.#variable !== undefined) refuse("damaged", 'it is cut short: a "{" is never closed');
    if (!this.#layers) return undefined;
    return [...this.#layers.values()].reduce(
      (set, layers) => set.union(layers.build()),
      IPSet.empty,
    );
  }

  #layersOf(group: string): PrefixLayers | undefined {
    if (this.#layers && !this.#layers.has(group)) {
      if (this.#layers.size === MAX_FILTERED_BLOCKS) {
        refuse("limit", `"where" applies to at most ${MAX_FILTERED_BLOCKS} geo blocks`);
      }
      this.#layers.set(group, new PrefixLayers());
    }
    return this.#layers?.get(group);
  }
}
