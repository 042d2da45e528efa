import { stat } from "node:fs/promises";
import { decideRequest, IPGateError, IPSet } from "../../../mod.ts";
import { type Arguments, type Command, findingIf } from "../command.ts";
import { CommandError, usageError } from "../errors.ts";
import { nameOf, orStdin, readChunks } from "../files.ts";
import { readLines } from "../lines.ts";
import { loadPolicy, POLICY_FLAGS } from "../rule_files.ts";
import { flush, print, printJson } from "../terminal.ts";
import { exampleOf, ReplayCounts } from "./counts.ts";
import { Enforcer, isCounting } from "./enforcer.ts";
import { LOG_FORMATS, type LogOptions, LogReader } from "./log_reader.ts";
import { inOrderOfTime, type LogSource, type PlacedEntry } from "./order.ts";
import { formatTime, printReport, reportJson } from "./report.ts";

/** How many requests away from its place in time a request may be logged. */
const SORTING_WINDOW = 50_000;

export const replay: Command = {
  name: "replay",
  operands: "RULES [LOG...]",
  summary: "Report who would have been refused, limited or banned in an access log",
  details: "A log is common or combined, W3C (IIS, CloudFront), an AWS load balancer's, or the\n" +
    "JSON of Cloudflare, Caddy or Traefik, and may be gzipped. Rates and bans run by its clock.\n" +
    "The exit code is 1 if any request is refused, or any line is unreadable.",
  flags: {
    host: { value: "HOST", help: "The host, for lines that name none" },
    proxy: { value: "CIDR", repeats: true, help: "A trusted proxy; judge the client behind it" },
    each: { help: "Print each refused request, ahead of the report" },
    ...POLICY_FLAGS,
  },
  examples: [
    "ipgate replay site.rules access.log access.log.2.gz",
    "tail -n 1000 access.log | ipgate replay site.rules --each --host example.com",
  ],

  async run(args) {
    const paths = orStdin(args.operands.slice(1), "LOG");
    const options = {
      host: args.matching("host", /^[^\s/]+$/, "a host name"),
      proxies: proxiesOf(args),
    };
    const printsEach = args.has("each");
    const { file: rules, policy } = await loadPolicy(args);
    rules.showWarnings(policy);

    const counts = new ReplayCounts(policy);
    const enforcer = policy.rules.some(isCounting) ? new Enforcer(policy) : undefined;
    // A pipe that is being watched cannot wait for a window to fill.
    const window = printsEach && paths.includes("-") ? 0 : SORTING_WINDOW;
    const batches = enforcer
      ? inOrderOfTime(await sourcesOf(paths, options, counts), window)
      : readLogs(paths, options, counts);
    for await (const batch of batches) {
      for (const { entry, place } of batch) {
        const { ip, path, method, host, country, asn, time: now } = entry;
        const decided = decideRequest(policy, { ip, path, method, host, country, asn, now });
        const decision = enforcer?.judge(decided, entry, place) ?? decided;
        counts.add(entry, decision, place);
        if (decision.allowed || !printsEach) continue;
        const { rule, reason } = decision;
        if (args.json) printJson({ ...place, ...entry, rule, reason });
        else {
          const when = rule && isCounting(rule) && now !== undefined
            ? ` at ${formatTime(now)}`
            : "";
          const { file, line, request } = exampleOf(entry, place);
          print(`${file}:${line}: ${ip} ${request} `, ["red", reason], when);
        }
      }
      if (!await flush()) return findingIf(counts.refused > 0);
    }

    if (counts.requests === 0) {
      const message = `No request was found. A log must be ${LOG_FORMATS}, as text or gzip.`;
      throw new CommandError("bad-log", message, counts.problems);
    }
    if (args.json) printJson(reportJson(counts, policy, enforcer));
    else printReport(counts, policy, enforcer);
    return findingIf(counts.refused > 0 || counts.unreadable > 0 && !args.has("skip-problems"));
  },
};

function proxiesOf(args: Arguments): IPSet | undefined {
  if (!args.has("proxy")) return undefined;
  try {
    return IPSet.from(args.all("proxy").flatMap((text) => text.match(/[^\s,]+/g) ?? []));
  } catch (error) {
    if (error instanceof IPGateError) throw usageError(`--proxy: ${error.message}.`);
    throw error;
  }
}

/** The requests of the logs, one log after the other. Unreadable lines go to `counts`. */
async function* readLogs(
  paths: readonly string[],
  options: LogOptions,
  counts?: ReplayCounts,
): AsyncGenerator<PlacedEntry[]> {
  for (const path of paths) {
    const file = nameOf(path);
    const reader = new LogReader(options, counts?.doubts);
    let line = 0;
    for await (const lines of readLines(readChunks(path), file)) {
      const batch: PlacedEntry[] = [];
      for (const text of lines) {
        const place = { file, line: ++line };
        const entry = reader.read(text);
        if (typeof entry === "string") counts?.addUnreadable(entry, text, place);
        else if (entry) batch.push({ entry, place });
      }
      yield batch;
    }
  }
}

/** Looks at the opening of each file, so that thousands of them need not be open at once. */
async function sourcesOf(
  paths: string[],
  options: LogOptions,
  counts: ReplayCounts,
): Promise<LogSource[]> {
  const sources: LogSource[] = [];
  for (const path of paths) {
    const canReread = paths.length > 1 && path !== "-" &&
      (await stat(path).catch(() => null))?.isFile();
    let start = -Infinity;
    for await (const [first] of canReread ? readLogs([path], options) : []) {
      if (first === undefined) continue;
      start = first.entry.time ?? start;
      break;
    }
    sources.push({ start, open: () => readLogs([path], options, counts) });
  }
  return sources;
}
