// What the commands that make a new version have in common.

import type { Warning } from "../../../mod.ts";
import type { Change, ChangeQuery, Conditional } from "../../api/mod.ts";
import { type Arguments, type ExitCode, findingIf, type Flags } from "../command.ts";
import type { Problem } from "../errors.ts";
import { print, printJson, tell } from "../terminal.ts";
import { printDiff, showProblem } from "../views.ts";
import { type Locate, TIMEOUT_FLAG } from "./gateway.ts";

export const CHANGE_FLAGS: Flags = {
  "dry-run": { help: "Show the warnings and whose verdict would change, and stop" },
  "note": { value: "TEXT", help: "Say why, for the history" },
  "if-match": { value: "ETAG", help: "Fail if it has changed since it had this ETag" },
  ...TIMEOUT_FLAG,
};

/** The parameters that the `CHANGE_FLAGS` give. */
export function changeQuery(args: Arguments): ChangeQuery & Conditional {
  return {
    "dry-run": args.has("dry-run") || undefined,
    "note": args.text("note"),
    "ifMatch": args.matching("if-match", /^(W\/)?"?[\w.-]+"?$/, "an ETag such as 7"),
  };
}

/** Without a file, a warning's line is one of the policy in force. */
export function showWarnings(
  warnings: readonly Warning[],
  locate = (warning: Problem): Problem => ({
    ...warning,
    file: warning.line ? "policy" : undefined,
  }),
): void {
  for (const warning of warnings) showProblem(tell, "warning", locate(warning));
}

/** A change that was made is a success. Only in a dry run are warnings a finding. */
export function reportChange(
  args: Arguments,
  change: Change,
  done: string,
  locate?: Locate,
): ExitCode {
  if (args.json) {
    printJson(change);
  } else {
    showWarnings(change.warnings, locate);
    if (change.diff) printDiff(change.diff);
    print(
      change.dryRun
        ? "Dry run: nothing was changed."
        : `${done} This is version ${change.version}.`,
    );
  }
  return findingIf(change.dryRun && change.warnings.length > 0);
}
