import { type Command, EXIT } from "../command.ts";
import type { Problem } from "../errors.ts";
import { OUTPUT_FLAG, writeText } from "../files.ts";
import { FORMAT_FLAG, RuleFile } from "../rule_files.ts";
import { note, printJson } from "../terminal.ts";
import { CHANGE_FLAGS, changeQuery, reportChange } from "./changes.ts";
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
    ...CHANGE_FLAGS,
  },
  examples: ["ipgate push site.rules --dry-run", "ipgate push site.rules --note 'Close /admin'"],

  async run(args) {
    const gateway = connect(args);
    const file = await RuleFile.read(args.operands[0], args);
    const locate = (problem: Problem): Problem => file.locate(problem);
    const query = {
      ...changeQuery(args),
      "format": file.format,
      "allow-empty": args.has("allow-empty") || undefined,
    };
    const change = await withProblemsLocated(gateway.publish(file.text, query), locate);
    // The gateway lints the translation of a dialect, whose lines are not those of the file.
    const place = file.format === "rules"
      ? locate
      : ({ code, message }: Problem) => ({ file: file.name, code, message });
    return reportChange(args, change, `Published ${file.name} to ${gateway.origin}.`, place);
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
    else note(`To be sure of overwriting nobody's change, push with --if-match ${etag}.`);
    return EXIT.success;
  },
};
