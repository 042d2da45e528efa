// What the commands that make a new version have in common.

import type { Warning } from "../../../mod.ts";
import type { Change, ChangeQuery, Conditional } from "../../api/mod.ts";
import { type Arguments, type ExitCode, findingIf, type Flags } from "../command.ts";
import { DETAILS_FLAG, printDiff } from "../diff_view.ts";
import type { Problem } from "../errors.ts";
import { print, printJson, tell } from "../terminal.ts";
import { showProblem } from "../views.ts";
import { type Locate, TIMEOUT_FLAG } from "./gateway.ts";

export const IF_MATCH_FLAG: Flags = {
  "if-match": {
    value: "TAG",
    help: "Fail if anything has changed since the dry run, or the ETag, that gave this tag",
  },
};

export const CHANGE_FLAGS: Flags = {
  "dry-run": { help: "Show the warnings and what would change, and stop" },
  ...DETAILS_FLAG,
  ...IF_MATCH_FLAG,
  "note": { value: "TEXT", help: "Say why, for the history" },
  ...TIMEOUT_FLAG,
};

export const SKIP_UNCHANGED_FLAG: Flags = {
  "skip-unchanged": { help: "Make no new version if this is already in force" },
};

export function ifMatchOf(args: Arguments): string | undefined {
  return args.matching("if-match", /^(W\/)?"?[\w.-]+"?$/, "a dry run's tag, or an ETag such as 7");
}

/** The parameters that the `CHANGE_FLAGS` give. */
export function changeQuery(args: Arguments): ChangeQuery & Conditional {
  return {
    "dry-run": args.switch("dry-run"),
    "note": args.text("note"),
    "ifMatch": ifMatchOf(args),
  };
}

/** Ends a dry run, and says how to confirm just what it showed. */
export function printDryRun(previewTag: string | undefined): void {
  const advice = previewTag &&
    ` To apply exactly this, replace --dry-run with --if-match ${previewTag}`;
  print(`Dry run: nothing was changed.${advice ?? ""}`);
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
    if (change.diff) printDiff(change.diff, args.has("details"));
    if (change.dryRun) printDryRun(change.previewTag);
    else if (change.unchanged) print(`This is in force already, as version ${change.version}.`);
    else print(`${done} This is version ${change.version}.`);
  }
  return findingIf(change.dryRun && change.warnings.length > 0);
}
