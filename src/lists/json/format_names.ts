// Recognises well-known publishers by where their JSON keeps its addresses.

import type { SeenValues } from "../ledger/filter.ts";
import type { ListFormat } from "../options.ts";

const FORMATS_BY_PATH: [RegExp, ListFormat][] = [
  [/^(?:prefixes\.ip|ipv6_prefixes\.ipv6)_prefix$/, "aws-json"],
  [/^prefixes\.ipv[46]Prefix$/, "google-json"],
  [/^values\.properties\.addressPrefixes$/, "azure-json"],
  [/^ipv6_addresses$/, "fastly-json"],
  [/^hooks$/, "github-json"],
];

export function formatOfJson(paths: string[], keys: SeenValues, isLines: boolean): ListFormat {
  if (keys.has("sblid")) return "spamhaus-jsonl";
  if (isLines) return "jsonl";
  return FORMATS_BY_PATH.find(([pattern]) => paths.some((path) => pattern.test(path)))?.[1] ??
    "json";
}
