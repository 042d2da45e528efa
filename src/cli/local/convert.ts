import { type Command, findingIf } from "../command.ts";
import { CommandError, usageError } from "../errors.ts";
import { OUTPUT_FLAG, writeText } from "../files.ts";
import { FORMAT_FLAG, RULE_FORMATS, RuleFile } from "../rule_files.ts";
import { note, printJson } from "../terminal.ts";

export const convert: Command = {
  name: "convert",
  operands: "FILE",
  summary: "Translate Netty, Jetty, nginx or Apache rules",
  details:
    '--format is required. With "rules" it respells a rule file, and drops its comment lines.\n' +
    "It follows the includes of nginx and Apache. With --partial, comments list what is left out.\n" +
    "It fails if that is every refusal.\n" +
    "The exit code is 1 if the translation comes with warnings.",
  flags: { ...FORMAT_FLAG, ...OUTPUT_FLAG },
  examples: [
    "ipgate convert nginx.conf --format nginx --output converted.rules",
    "echo '+c:192.0.2.0/24, -n:*' | ipgate convert - --format netty",
  ],

  async run(args) {
    if (!args.has("format")) {
      throw usageError(`Add --format with one of ${RULE_FORMATS.join(", ")}.`);
    }
    const file = await RuleFile.read(args.operands[0], args);
    const policy = file.parse();
    const warnings = policy.warnings.map((warning) => file.locate(warning));
    // A site's configuration may well refuse nothing. The other formats hold nothing but rules.
    const isSite = /^(nginx|apache)$/.test(file.format) && /^\s*[^\s#]/m.test(file.text);
    const isOpen = policy.rules.length === 0 && policy.defaultAction === "allow";
    if (isOpen && file.format !== "rules" && !isSite) {
      const message = `${file.name} restricts nobody when it is read as ${file.format}.`;
      throw new CommandError("bad-policy", message, warnings);
    }
    const text = file.print(policy);
    const lists = [...policy.lists.keys()];
    if (args.has("output") || !args.json) await writeText([text], args.text("output"));
    if (args.json) {
      printJson({ text, warnings, lists });
    } else {
      file.showWarnings(policy);
      if (lists.length > 0) note(`These lists were assumed to exist: ${lists.join(", ")}.`);
    }
    return findingIf(warnings.length > 0);
  },
};
