import {
  type AccessRequest,
  decideRequest,
  explainDecision,
  type Explanation,
  type Policy,
} from "../../../mod.ts";
import { clip, quote } from "../../common/quote.ts";
import { type Arguments, type Command, findingIf } from "../command.ts";
import { CommandError } from "../errors.ts";
import { nameOf, readChunks } from "../files.ts";
import { readLines } from "../lines.ts";
import { isAddress } from "../replay/log_entry.ts";
import { linesOf, loadPolicy, POLICY_FLAGS, rulesByFact } from "../rule_files.ts";
import { flush, note, print, printJson } from "../terminal.ts";

export const check: Command = {
  name: "check",
  operands: "RULES ADDRESS...",
  summary: "Judge a request, and say which rule decides",
  details: 'With "-" as the address, standard input holds one a line.\n' +
    "The exit code is 1 if any is denied.",
  flags: {
    path: { value: "PATH", help: "The path, as a client would send it (default /)" },
    method: { value: "METHOD", help: "The HTTP method (default GET)" },
    host: { value: "HOST", help: "The host that is asked for" },
    country: { value: "CODE", help: "The client's country, in two letters" },
    asn: { value: "NUMBER", help: "The client's autonomous system" },
    name: { value: "NAME", help: "The client's verified reverse name" },
    now: { value: "TIME", help: 'The time that "until" is compared with' },
    ...POLICY_FLAGS,
  },
  examples: [
    "ipgate check site.rules 203.0.113.9 --path /admin --method POST",
    "ipgate check feeds.rules 192.0.2.7 --list scanners=scanners.txt",
    "cut -d ' ' -f 1 access.log | ipgate check site.rules - --json",
  ],

  async run(args) {
    const facts = factsOf(args);
    const operands = args.operands.slice(1);
    for (const operand of operands) if (operand !== "-") checkAddress(operand);
    const { file, policy } = await loadPolicy(args);
    file.showWarnings(policy);
    noteMissingFacts(policy, args);

    let isAnyDenied = false;
    for await (const batch of addressesOf(operands)) {
      for (const ip of batch) {
        const request = { ...facts, ip };
        const explained = explainDecision(policy, request, decideRequest(policy, request));
        const needsName = !args.has("name") && policy.needsName(request);
        isAnyDenied ||= !explained.allowed;
        if (args.json) printJson({ ip, ...explained, needsName });
        else printVerdict(ip, explained, needsName);
      }
      // Addresses that were never judged must not pass for allowed.
      if (!await flush() && operands.includes("-")) return findingIf(true);
    }
    return findingIf(isAnyDenied);
  },
};

function factsOf(args: Arguments): Omit<AccessRequest, "ip"> {
  const asn = args.matching("asn", /^(AS)?\d{1,10}$/i, "a number");
  return {
    path: args.matching("path", /^\//, 'a path that starts with "/"'),
    method: args.matching("method", /^[\w-]+$/, "one method") ?? "GET",
    host: args.matching("host", /^[^\s/]+$/, "a host name"),
    country: args.matching("country", /^[a-z][a-z\d]$/i, "a two-letter code"),
    asn: asn === undefined ? undefined : Number(asn.replace(/^AS/i, "")),
    clientName: args.text("name"),
    now: args.time("now") ?? Date.now(),
  };
}

function noteMissingFacts(policy: Policy, args: Arguments): void {
  const rules = rulesByFact(policy);
  for (const fact of ["host", "country", "asn"] as const) {
    const readers = args.has(fact) ? undefined : rules.get(fact);
    if (readers) note(`Without --${fact} it is unknown, which affects ${linesOf(readers)}.`);
  }
}

function checkAddress(text: string, line?: number): void {
  if (isAddress(text)) return;
  const place = line === undefined ? "" : `${nameOf("-")}:${line}: `;
  throw new CommandError("bad-address", `${place}${quote(text)} is not one plain IP address.`);
}

async function* addressesOf(operands: string[]): AsyncGenerator<string[]> {
  if (!operands.includes("-")) return yield operands;
  yield operands.filter((operand) => operand !== "-");
  let lineNumber = 0;
  let count = 0;
  for await (const lines of readLines(readChunks("-"), nameOf("-"))) {
    const batch: string[] = [];
    for (const line of lines) {
      lineNumber++;
      const text = line.split("#", 1)[0].trim();
      if (text === "") continue;
      checkAddress(text, lineNumber);
      batch.push(text);
    }
    count += batch.length;
    yield batch;
  }
  if (count === 0) throw new CommandError("bad-address", "Standard input holds no address.");
}

function printVerdict(ip: string, explained: Explanation, needsName: boolean): void {
  const { allowed, reason, match, logged, limits } = explained;
  print(allowed ? ["green", "allowed"] : ["red", "denied"], ` ${ip}: ${reason}`);
  if (match?.list) print(`  in ${match.block} of the list ${match.list}`);
  for (const { line, text } of [...logged, ...limits]) {
    print(`  also line ${line}: ${clip(text)}`);
  }
  if (needsName) {
    print("  ", ["yellow", "The client's name could change this. Give it with --name."]);
  }
}
