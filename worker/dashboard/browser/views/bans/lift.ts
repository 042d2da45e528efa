import type { AdminClient, BansLifted, BanView } from "../../api.ts";
import { type Child, el } from "../../ui/dom.ts";
import { type Remark, warningNotice } from "../../ui/feedback.ts";
import { time } from "../../ui/format.ts";
import { badge, code, confirmed } from "../../ui/widgets.ts";

export const BAN_HEADINGS = ["Address", "Expires", "Reason", "Added", "Actions"];

/** What to tell the operator. */
export interface Lifted {
  message: string;
  remarks: readonly Remark[];
}

/** A ban's row, but for its actions. */
export function banCells(
  { ip, expires, note, created, by, rule, evidence }: BanView,
): (Child | Child[])[] {
  return [
    code(ip),
    expires ? time(expires) : "Never",
    rule ? [badge("warning", "Automatic"), code(rule), el("small", "", evidence)] : note,
    [time(created), by && el("small", "", `by ${by}`)],
  ];
}

/** Gives `undefined` if the operator thinks better of it. */
export async function liftBan(api: AdminClient, ip: string): Promise<Lifted | undefined> {
  const query = { ip, explain: true };
  const preview = await api.unban(undefined, { ...query, "dry-run": true });
  const effects = [
    el("p", "", "The rules alone will judge its requests again."),
    warningNotice(remarksOn(preview)),
  ];
  if (!await confirmed(`Lift the ban on ${ip}?`, effects, "Lift")) return;
  const done = await api.unban(undefined, { ...query, ifMatch: preview.previewTag });
  const message = done.removed > 0
    ? `Lifted the ban on ${ip}.`
    : `The ban on ${ip} had already gone.`;
  return { message, remarks: remarksOn(done) };
}

/** Cuts one address out of every ban that covers it. */
export async function freeAddress(api: AdminClient, ip: string): Promise<Lifted | undefined> {
  const query = { ip, split: true };
  const preview = await api.unban(undefined, { ...query, "dry-run": true });
  const effects = (preview.split ?? []).map((ban) =>
    el("div", "change", [
      el("p", "", ["The rest of ", code(ban.ip), " stays banned, as:"]),
      el("p", "blocks", ban.into.map(code)),
    ])
  );
  if (!await confirmed(`Free ${ip}?`, [...effects, warningNotice(preview.warnings)], "Free")) {
    return;
  }
  const done = await api.unban(undefined, { ...query, ifMatch: preview.previewTag });
  return { message: `Freed ${ip}.`, remarks: done.warnings };
}

function remarksOn({ coveredBy = [], warnings }: BansLifted): Remark[] {
  const overlaps = coveredBy.map(({ ip }) => ({
    message: `The ban on ${ip} still covers some or all of it.`,
  }));
  return [...overlaps, ...warnings];
}
