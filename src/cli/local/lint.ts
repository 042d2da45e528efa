import { lintPolicy } from "../../../mod.ts";
import { type Command, findingIf } from "../command.ts";
import { loadPolicy, POLICY_FLAGS } from "../rule_files.ts";
import { note, print, printJson } from "../terminal.ts";
import { counted, showProblem } from "../views.ts";

export const lint: Command = {
  name: "lint",
  operands: "RULES",
  summary: "Find errors, and rules that are probably not meant",
  details: "Feeds and bans that --list does not supply are taken to be empty.\n" +
    "The exit code is 1 if there are warnings.",
  flags: { ...POLICY_FLAGS, now: { value: "TIME", help: "The time at which rules are expired" } },
  examples: ["ipgate lint site.rules", "ipgate lint nginx.conf --format nginx"],

  async run(args) {
    const now = args.time("now");
    const { file, policy, assumed } = await loadPolicy(args, { assumeFeeds: true });
    const warnings = lintPolicy(policy, { now }).map((warning) => file.locate(warning));
    if (args.json) {
      printJson({ rules: policy.rules.length, warnings, assumedEmpty: assumed });
    } else {
      for (const name of assumed) {
        note(`The list ${name} was taken to be empty. To check it, add --list ${name}=FILE.`);
      }
      for (const warning of warnings) showProblem(print, "warning", warning);
      const found = counted(warnings.length, "warning");
      print(`${file.name}: ${counted(policy.rules.length, "rule")}, ${found}`);
    }
    return findingIf(warnings.length > 0);
  },
};
