import type { Warning } from "../../../mod.ts";
import { quote } from "../../common/quote.ts";
import { type Command, EXIT } from "../command.ts";
import { type Problem, usageError } from "../errors.ts";
import { OUTPUT_FLAG, writeText } from "../files.ts";
import { FORMAT_FLAG, RuleFile } from "../rule_files.ts";
import { note, printJson } from "../terminal.ts";
import { CHANGE_FLAGS, changeQuery, reportChange, SKIP_UNCHANGED_FLAG } from "./changes.ts";
import { connect, TIMEOUT_FLAG, withProblemsLocated } from "./gateway.ts";

export const push: Command = {
  name: "push",
  operands: "RULES",
  summary: "Publish a rule file",
  details: 'With the ETag that "ipgate pull" gave, --if-match keeps you from overwriting\n' +
    "someone else's change. The exit code is 1 if a dry run has warnings.",
  flags: {
    ...FORMAT_FLAG,
    "allow-empty": { help: "Let a new feed start out empty" },
    ...SKIP_UNCHANGED_FLAG,
    ...CHANGE_FLAGS,
  },
  examples: ["ipgate push site.rules --dry-run", "ipgate push site.rules --note 'Close /admin'"],

  async run(args) {
    const gateway = connect(args);
    const file = await RuleFile.read(args.operands[0], args);
    const { text, format, warnings } = file.forGateway();
    const isAsWritten = format === file.format;
    const locate = (problem: Problem): Problem => file.locate(problem);
    // The gateway lints the translation of a dialect, whose lines are not those of the file.
    const unplaced = ({ code, message }: Problem): Problem => ({ file: file.name, code, message });
    const call = gateway.publish(text, {
      ...changeQuery(args),
      format,
      "allow-empty": args.switch("allow-empty"),
      "skip-unchanged": args.switch("skip-unchanged"),
    });
    const change = await withProblemsLocated(call, isAsWritten ? locate : unplaced);
    const own = new Set<Problem>(warnings);
    const all = [...warnings as Warning[], ...change.warnings];
    const place = (warning: Problem): Problem =>
      own.has(warning) ? warning : file.format === "rules" ? locate(warning) : unplaced(warning);
    const done = `Published ${file.name} to ${gateway.origin}.`;
    return reportChange(args, { ...change, warnings: all }, done, place);
  },
};

export const exempt: Command = {
  name: "exempt",
  operands: "ADDRESS RULE",
  summary: "Free an address from one rule, and from nothing else",
  details: 'It publishes the rules with "except ADDRESS" added to that one. RULE is its text,\n' +
    'as "ipgate check" shows it, or the number of its line.',
  flags: CHANGE_FLAGS,
  examples: ["ipgate exempt 203.0.113.9 'deny all path /admin/*' --dry-run"],

  async run(args) {
    const gateway = connect(args);
    const [ip, named] = args.operands;
    const query = { ...changeQuery(args), ip };
    let rule = named;
    if (/^\d+$/.test(named)) {
      const { text, etag } = await gateway.policy();
      rule = text.split(/\r\n?|\n/)[Number(named) - 1]?.trim();
      if (!rule) throw usageError(`The rules in force have nothing on line ${named}.`);
      query.ifMatch ??= etag;
    }
    const change = await gateway.addException(rule, query);
    return reportChange(args, change, `${ip} now passes ${quote(rule)}.`);
  },
};

export const pull: Command = {
  name: "pull",
  operands: "",
  summary: "Print the rules that are in force",
  flags: { ...OUTPUT_FLAG, ...TIMEOUT_FLAG },
  examples: ["ipgate pull --output live.rules", "ipgate pull | ipgate lint -"],

  async run(args) {
    const { etag, text } = await connect(args).policy();
    if (args.has("output") || !args.json) await writeText([text], args.text("output"));
    if (args.json) printJson({ etag, text });
    else note(`So as not to overwrite a later change, push with --if-match ${etag}.`);
    return EXIT.success;
  },
};
