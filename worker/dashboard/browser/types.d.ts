// The answers of the admin API, as docs/gateway/admin-api.md gives them.

export interface Problem {
  message: string;
  code?: string;
  line?: number;
  column?: number;
  text?: string;
}

export interface AddressCounts {
  ipv4Count: string;
  ipv6Count: string;
}

export interface Diff {
  exact: boolean;
  notes: string[];
  changes: (AddressCounts & { to: string; when: string; blocks: string[]; truncated: boolean })[];
}

export interface Outcome {
  version: number | null;
  etag: string;
  warnings: Problem[];
}

export interface DryRun extends Outcome {
  diff: Diff;
}

export interface Status {
  version: number;
  etag: string;
  bans: number;
  failingFeeds: string[];
  spread: { pending: boolean; error: string | null };
}

export interface Rule {
  line: number | null;
  text: string;
}

export interface Check {
  ip: string;
  allowed: boolean;
  rule: Rule | null;
  reason: string;
  match: { list: string | null; block: string } | null;
  logged: Rule[];
  limits: Rule[];
  needsName: boolean;
}

export interface Feed {
  url: string;
  lastSuccess: string;
  nextFetch: string;
  lastError: { time: string; message: string } | null;
  held: (AddressCounts & { entries: number }) | null;
}

export interface List extends AddressCounts {
  name: string;
  inUse: boolean;
  format: string;
  entries: number;
  skipped: number;
  reservedDropped: number;
  lastChange: string;
  feed: Feed | null;
}

export interface Upload extends Outcome {
  list: List;
  problems: Problem[];
  diff?: Diff;
}

export interface Ban {
  ip: string;
  expires: string | null;
  note: string;
  created: string;
}

export interface Version {
  id: number;
  time: string;
  summary: string;
  note: string;
  current: boolean;
}

export interface VersionDetail extends Version {
  text: string;
  lists: List[];
}

export interface Counts {
  allowed: number;
  refused: number;
}

export interface Step extends Counts {
  time: string;
}

export interface RefusedRequest {
  time: string;
  ip: string | null;
  country: string | null;
  method: string;
  host: string;
  path: string;
  rule: string;
}

export interface Stats {
  enabled: boolean;
  stepMs: number;
  delayMs: number;
  series: Step[];
  rules: (Counts & { rule: string })[];
  otherHits: number;
  refusals: RefusedRequest[];
}
