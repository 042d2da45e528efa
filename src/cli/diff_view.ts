// How a diff looks to a person: the changed lines first, and the address blocks on request.

import type { DiffSummary, PolicyDiff, PolicyLine } from "../../mod.ts";
import { clip } from "../common/quote.ts";
import { counted } from "../common/words.ts";
import type { Flags } from "./command.ts";
import { note, print, type Style } from "./terminal.ts";
import { addressCounts } from "./views.ts";

const MAX_LINE_LENGTH = 160;

export const DETAILS_FLAG: Flags = {
  details: { help: "Also list the address blocks whose verdict changes, under each condition" },
};

export function printDiff({ summary, changes, exact, notes }: PolicyDiff, details: boolean): void {
  if (summary) printSummary(summary);
  if (details || !summary) printBlocks(changes);
  if (exact && changes.length === 0) print("No verdict changes.");
  for (const text of notes) note(`This is not exact. ${text}`);
}

function printSummary({ lines, omitted }: DiffSummary): void {
  for (const { kind, before, after, sentence } of lines) {
    if (kind === "moved") {
      printLine(
        "yellow",
        "~",
        after!,
        before!.line === null ? "moved" : `was line ${before!.line}`,
      );
    } else if (kind === "list") {
      printLine("yellow", "~", after!);
    } else {
      if (before) printLine("red", "-", before);
      if (after) printLine("green", "+", after);
    }
    print("    ", ["bold", sentence]);
  }
  if (omitted > 0) print(`and ${counted(omitted, "more changed rule")}`);
}

function printLine(style: Style, sign: string, { line, text }: PolicyLine, remark?: string): void {
  const place = [line !== null && `line ${line}`, remark].filter(Boolean).join(", ");
  print([style, `${sign} ${clip(text, MAX_LINE_LENGTH)}`], place && ["dim", `  (${place})`]);
}

function printBlocks(changes: PolicyDiff["changes"]): void {
  for (const change of changes) {
    const [colour, sign, verb] = change.to === "allow"
      ? ["green", "+", "allowed"] as const
      : ["red", "-", "denied"] as const;
    const when = change.when === "always" ? "" : ` when ${change.when}`;
    print(["bold", `Newly ${verb}${when}: `], addressCounts(change));
    for (const block of change.blocks) print([colour, `${sign} ${block}`]);
    if (change.truncated) print("  and more blocks");
  }
}
