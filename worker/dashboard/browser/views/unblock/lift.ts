// The ways to let one address in, each of which shows what it will do before it does it.

import { clientKey } from "../../../../../src/gate/client/clients.ts";
import type { Check } from "../../api.ts";
import type { Session } from "../../session.ts";
import { changeView } from "../../ui/diffs.ts";
import { type Child, el } from "../../ui/dom.ts";
import { type Feedback, type Remark, warningNotice } from "../../ui/feedback.ts";
import { actions, button, confirmed, table } from "../../ui/widgets.ts";
import { BAN_HEADINGS, banCells, freeAddress, liftBan, type Lifted } from "../bans/lift.ts";
import { isBanned } from "../check/verdict.ts";
import type { Navigate } from "../view.ts";

export interface Lifter {
  session: Session;
  navigate: Navigate;
  /** Where the outcome is shown. */
  feedback: Feedback;
  /** Judges again, since another rule may refuse next. */
  refresh(): Promise<unknown>;
}

/** The buttons that lift what refuses this request. For a ban, the bans are shown too. */
export async function liftControls(check: Check, lifter: Lifter): Promise<Child[]> {
  const { session, navigate } = lifter;
  const { ip, allowed, rule, code } = check;
  if (allowed || code === "bad-request") return [];
  if (rule && !isBanned(check)) return [exceptionControl(ip, rule.text, lifter)];
  if (!rule) {
    const draft = () => navigate("Rules", { addition: { lastRule: `allow ${ip}` } });
    return [
      actions([button(`Allow ${ip} in place of the default`, draft, { kind: "primary writes" })]),
    ];
  }

  const { bans } = await session.api.bans({ covering: ip });
  // An IPv6 visitor moves about within their /64, so freeing one address of it would not last.
  const isInWiderBan = bans.some((ban) => ban.ip !== ip && ban.ip !== clientKey(ip, 64));
  const rows = bans.map((ban) => [
    ...banCells(ban),
    actions([
      button("Lift", () => run(lifter, () => liftBan(session.api, ban.ip)), {
        of: ban.ip,
        kind: isInWiderBan ? "bans" : "primary bans",
      }),
    ]),
  ]);
  const free = () => run(lifter, () => freeAddress(session.api, ip));
  return [
    rows.length > 0 && table(BAN_HEADINGS, rows),
    isInWiderBan && actions([button(`Free only ${ip}`, free, { kind: "primary bans" })]),
  ];
}

/** Adds `except` to one rule, so that every other rule still judges the address. */
export function exceptionControl(ip: string, rule: string, lifter: Lifter): HTMLElement {
  async function except(): Promise<Lifted | undefined> {
    const { api } = lifter.session;
    const { diff, warnings, previewTag } = await api.addException(rule, { ip, "dry-run": true });
    const effects = [
      el("p", "", "This publishes a new version. Every other rule still applies to the address."),
      warningNotice(warnings),
      changeView(diff!),
    ];
    if (!await confirmed(`Exempt ${ip} from this rule?`, effects, "Publish")) return;
    const done = await api.addException(rule, { ip, ifMatch: previewTag });
    const remarks: readonly Remark[] = done.warnings;
    return { message: `Exempted ${ip} in version ${done.version}.`, remarks };
  }
  return actions([
    button(`Exempt ${ip} from this rule`, () => run(lifter, except), { kind: "primary writes" }),
  ]);
}

function run({ feedback, refresh }: Lifter, lift: () => Promise<Lifted | undefined>): void {
  feedback.act(async () => {
    const lifted = await lift();
    if (!lifted) return;
    await refresh();
    feedback.succeed(lifted.message, lifted.remarks);
  });
}
