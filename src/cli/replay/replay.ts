import { decideRequest } from "../../../mod.ts";
import { type Command, findingIf } from "../command.ts";
import { CommandError } from "../errors.ts";
import { nameOf, orStdin, readChunks } from "../files.ts";
import { readLines } from "../lines.ts";
import { loadPolicy, POLICY_FLAGS } from "../rule_files.ts";
import { flush, print, printJson } from "../terminal.ts";
import { parseLogLine } from "./log_entry.ts";
import { printReport, reportJson } from "./report.ts";
import { exampleOf, ReplayCounts } from "./counts.ts";

export const replay: Command = {
  name: "replay",
  operands: "RULES [LOG...]",
  summary: "Report what each rule would have refused in an access log",
  details: "A log is common, combined or Cloudflare's JSON lines, and may be gzipped.\n" +
    "The exit code is 1 if any request is refused, or any line is unreadable.",
  flags: {
    host: { value: "HOST", help: "The host, for lines that name none" },
    each: { help: "Print each refused request, ahead of the report" },
    ...POLICY_FLAGS,
  },
  examples: [
    "ipgate replay site.rules access.log access.log.2.gz",
    "tail -n 1000 access.log | ipgate replay site.rules --each --host example.com",
  ],

  async run(args) {
    const paths = orStdin(args.operands.slice(1), "LOG");
    const defaultHost = args.matching("host", /^[^\s/]+$/, "a host name");
    const printsEach = args.has("each");
    const { file: rules, policy } = await loadPolicy(args);
    rules.showWarnings(policy);

    const counts = new ReplayCounts(policy);
    for (const path of paths) {
      const file = nameOf(path);
      let line = 0;
      for await (const batch of readLines(readChunks(path), file)) {
        for (const text of batch) {
          const place = { file, line: ++line };
          if (text.trim() === "") continue;
          const parsed = parseLogLine(text);
          if (typeof parsed === "string") {
            counts.addUnreadable(parsed, text, place);
            continue;
          }
          const entry = parsed.host || !defaultHost ? parsed : { ...parsed, host: defaultHost };
          const { ip, path, method, host, country, asn, time: now } = entry;
          const decision = decideRequest(policy, { ip, path, method, host, country, asn, now });
          counts.add(entry, decision, place);
          if (decision.allowed || !printsEach) continue;
          const { request } = exampleOf(entry, place);
          if (args.json) {
            printJson({ ...place, ...entry, rule: decision.rule, reason: decision.reason });
          } else print(`${file}:${line}: ${ip} ${request} `, ["red", decision.reason]);
        }
        if (!await flush()) return findingIf(counts.refused > 0);
      }
    }

    if (counts.requests === 0) {
      const message = "No request was found. A log must be common, combined or Cloudflare's JSON " +
        "lines, as text or gzip.";
      throw new CommandError("bad-log", message, counts.problems);
    }
    if (args.json) printJson(reportJson(counts, policy));
    else printReport(counts, policy);
    return findingIf(counts.refused > 0 || counts.unreadable > 0 && !args.has("skip-problems"));
  },
};
