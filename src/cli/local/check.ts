import { existsSync } from "node:fs";
import {
  type AccessRequest,
  decideRequest,
  explainDecision,
  type MissingFact,
} from "../../../mod.ts";
import type { CheckQuery } from "../../api/mod.ts";
import { resemblesReference, tryParseReference } from "../../api/reference.ts";
import { quote } from "../../common/quote.ts";
import { isClientAddress } from "../../gate/client/clients.ts";
import { type Arguments, type Command, type ExitCode, findingIf } from "../command.ts";
import { CommandError, usageError } from "../errors.ts";
import { nameOf, readChunks } from "../files.ts";
import { readLines } from "../lines.ts";
import { checkLive } from "../remote/check.ts";
import { connect, TIMEOUT_FLAG } from "../remote/gateway.ts";
import { linesOf, loadPolicy, POLICY_FLAGS, rulesByFact } from "../rule_files.ts";
import { flush, note, printJson } from "../terminal.ts";
import { printVerdict } from "../verdict_view.ts";

export const check: Command = {
  name: "check",
  operands: "[RULES] ADDRESS...",
  summary: "Judge a request, and say which rule decides",
  details: "Without RULES it asks the gateway in IPGATE_URL, bans included. ADDRESS may then be\n" +
    "the reference of a refusal page, and the visitor's refused requests are tested again.\n" +
    'With "-" as the address, standard input holds one a line.\n' +
    "The exit code is 1 if any is denied.",
  flags: {
    live: { help: "Ask the gateway, as when there is no RULES" },
    path: { value: "PATH", help: "The path, as a client would send it (default /)" },
    method: { value: "METHOD", help: "The HTTP method (default GET)" },
    host: { value: "HOST", help: "The host that is asked for" },
    country: { value: "CODE", help: "The client's country, in two letters" },
    asn: { value: "NUMBER", help: "The client's autonomous system" },
    name: { value: "NAME", help: "The client's verified reverse name" },
    now: { value: "TIME", help: 'The time that "from" and "until" are compared with' },
    ...POLICY_FLAGS,
    ...TIMEOUT_FLAG,
  },
  examples: [
    "ipgate check site.rules 203.0.113.9 --path /admin --method POST",
    "ipgate check feeds.rules 192.0.2.7 --list scanners=scanners.txt",
    "cut -d ' ' -f 1 access.log | ipgate check site.rules - --json",
    "ipgate check --live 203.0.113.9",
  ],

  run(args) {
    const { operands } = args;
    // Many names of files resemble a reference, so among several operands only a valid one counts.
    const isVisitor = (text: string): boolean =>
      isClientAddress(text) ||
      (operands.length === 1
        ? resemblesReference(text)
        : tryParseReference(text, Date.now()) !== undefined);
    const isLive = args.has("live") || (operands.every(isVisitor) && !existsSync(operands[0]));
    return isLive ? askGateway(args) : askRuleFile(args);
  },
};

async function askRuleFile(args: Arguments): Promise<ExitCode> {
  const facts = factsOf(args);
  const operands = args.operands.slice(1);
  if (operands.length === 0) throw usageError("ADDRESS is missing.");
  for (const operand of operands) if (operand !== "-") checkAddress(operand);
  const { file, policy } = await loadPolicy(args);
  file.showWarnings(policy);

  const now = facts.now ?? Date.now();
  const noted = new Set<MissingFact>();
  let isAnyDenied = false;
  for await (const batch of addressesOf(operands)) {
    for (const ip of batch) {
      const request = { ...facts, method: facts.method ?? "GET", now, ip };
      const explained = explainDecision(policy, request, decideRequest(policy, request));
      const needsName = !args.has("name") && policy.needsName(request);
      isAnyDenied ||= !explained.allowed;
      for (const fact of explained.missing.filter((fact) => !noted.has(fact))) {
        noted.add(fact);
        note(
          `Without --${fact} it is unknown, which affects ${
            linesOf(rulesByFact(policy).get(fact)!)
          }.`,
        );
      }
      (args.json ? printJson : printVerdict)({ ip, ...explained, needsName });
    }
    // Addresses that were never judged must not pass for allowed.
    if (!await flush() && operands.includes("-")) return findingIf(true);
  }
  return findingIf(isAnyDenied);
}

async function askGateway(args: Arguments): Promise<ExitCode> {
  const fileFlag = Object.keys(POLICY_FLAGS).find((flag) => args.has(flag));
  if (fileFlag) {
    throw usageError(`--${fileFlag} is for a rule file. The gateway has its own rules.`);
  }
  const { clientName: name, now, ...facts } = factsOf(args);
  const all = { ...facts, name, now: now === undefined ? undefined : new Date(now).toISOString() };
  const given = Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
  const gateway = connect(args);
  let isAnyDenied = false;
  for await (const batch of addressesOf(args.operands)) {
    for (const subject of batch) {
      if (!await checkLive(gateway, subject, given as CheckQuery, args.json)) isAnyDenied = true;
      if (!await flush()) return findingIf(true);
    }
  }
  return findingIf(isAnyDenied);
}

function factsOf(args: Arguments): Omit<AccessRequest, "ip"> {
  const asn = args.matching("asn", /^(AS)?\d{1,10}$/i, "a number");
  return {
    path: args.matching("path", /^\//, 'a path that starts with "/"'),
    method: args.matching("method", /^[\w-]+$/, "one method"),
    host: args.matching("host", /^[^\s/]+$/, "a host name"),
    country: args.matching("country", /^[a-z][a-z\d]$/i, "a two-letter code"),
    asn: asn === undefined ? undefined : Number(asn.replace(/^AS/i, "")),
    clientName: args.text("name"),
    now: args.time("now"),
  };
}

function checkAddress(text: string, line?: number): void {
  if (isClientAddress(text)) return;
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
