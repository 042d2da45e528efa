import { diffPolicies } from "../../../mod.ts";
import { type Command, findingIf } from "../command.ts";
import { DETAILS_FLAG, printDiff } from "../diff_view.ts";
import { POLICY_FLAGS, policyOf, RuleFile, SuppliedLists } from "../rule_files.ts";
import { printJson } from "../terminal.ts";

export const diff: Command = {
  name: "diff",
  operands: "BEFORE AFTER",
  summary: "Show the lines that differ between two rule files, and their effect",
  details: "The exit code is 1 if any verdict changes, or if that cannot be ruled out.",
  flags: {
    ...DETAILS_FLAG,
    ...POLICY_FLAGS,
    "before-format": { value: "FORMAT", help: "The format of BEFORE, if it has another" },
    "before-list": { value: "NAME=FILE", repeats: true, help: "A list as it was before" },
    "max-blocks": {
      value: "N",
      help: "As --details, with at most N blocks for a change (default 1000)",
    },
    "now": { value: "TIME", help: "The time from which on to compare" },
  },
  examples: [
    "ipgate diff site.rules next.rules",
    "ipgate diff nginx.conf site.rules --before-format nginx",
  ],

  async run(args) {
    const options = { now: args.time("now"), maxBlocks: args.integer("max-blocks") };
    const lists = new SuppliedLists(args);
    const earlierLists = new SuppliedLists(args, "before-list");
    const load = async (path: string, formatFlag: string, sources: SuppliedLists[]) => {
      const file = await RuleFile.read(path, args, formatFlag);
      const { policy } = await policyOf(file, sources);
      file.showWarnings(policy);
      return policy;
    };
    const beforeFormat = args.has("before-format") ? "before-format" : "format";
    const before = await load(args.operands[0], beforeFormat, [earlierLists, lists]);
    const after = await load(args.operands[1], "format", [lists]);
    lists.noteUnused();
    earlierLists.noteUnused();

    const result = diffPolicies(before, after, { ...options, summary: true });
    if (args.json) printJson(result);
    else printDiff(result, args.has("details") || args.has("max-blocks"));
    return findingIf(result.changes.length > 0 || !result.exact);
  },
};
