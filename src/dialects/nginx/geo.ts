// nginx's `geo`, which gives a variable its value by the client's address.

import { formatEntry, type RangeEntry } from "../../address/entry.ts";
import { quote } from "../../common/quote.ts";
import { IPSet } from "../../set/ip_set.ts";
import { readLiteral, readServerBlock, splitOnce } from "../literals.ts";
import { type Directive, textsOf } from "../server/directive.ts";
import { type ServerTranslation, warnOfProxy } from "../server/server_translation.ts";
import { always, opaque, type RequestValues, type Variable } from "../server/variables.ts";
import { refuse } from "../translation.ts";

interface Row {
  readonly entry: string;
  readonly size: bigint;
  readonly value: string;
}

export function readGeo(
  directive: Directive,
  values: RequestValues,
  translation: ServerTranslation,
): Variable {
  const [name, source = "$remote_addr"] = textsOf(directive).reverse();
  const lines = directive.children!;
  const has = (word: string): boolean => lines.some(({ name }) => name === word);
  if (source !== "$remote_addr") return always(opaque(source));
  if (has("include")) return always(opaque(name));

  const hasRanges = has("ranges");
  const rows = new Map<string, Row>();
  let fallback = "";
  for (const line of lines) {
    const [value = ""] = textsOf(line);
    if (line.name === "default") fallback = value;
    else if (line.name === "proxy") warnOfProxy(line, translation);
    else if (!/^(ranges|proxy_recursive|volatile)$/.test(line.name)) {
      translation.attempt(line, () => {
        if (line.args.length !== 1) {
          refuse("syntax", `${quote(line.name)} needs one value, and then ";"`);
        }
        const range = readRange(line.name === "delete" ? value : line.name, hasRanges);
        const entry = formatEntry(range);
        rows.delete(entry);
        if (line.name !== "delete") {
          rows.set(entry, { entry, size: range.last - range.first, value });
        }
      });
    }
  }

  // The narrowest block wins. Among ranges the last one does, and nginx lets it be only narrower.
  const groups = Map.groupBy(
    [...rows.values()].sort((a, b) => Number(a.size - b.size)),
    ({ size, value }) => `${size} ${value}`,
  );
  const sets = new Map<string, IPSet>();
  let taken = IPSet.empty;
  for (const group of groups.values()) {
    const { value } = group[0];
    const set = IPSet.from(group.map(({ entry }) => entry)).difference(taken);
    taken = taken.union(set);
    if (value !== fallback) sets.set(value, set.union(sets.get(value) ?? IPSet.empty));
  }
  return [
    ...Array.from(
      sets,
      ([value, set]) => [values.addressIn(set.toJSON(), directive), value] as const,
    ),
    [true, fallback],
  ];
}

function readRange(text: string, hasRanges: boolean): RangeEntry {
  if (!hasRanges) return readServerBlock(text, { netmask: false });
  const [first, last = ""] = splitOnce(text, "-");
  const [low, high] = [readLiteral(first), readLiteral(last)];
  if (low.version !== high.version || low.first > high.first) {
    refuse("bad-address", `${quote(text)} is not a rising range of addresses`);
  }
  return { ...low, last: high.first };
}
