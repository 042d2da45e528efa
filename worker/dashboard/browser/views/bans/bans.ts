import type { Session } from "../../session.ts";
import type { View } from "../view.ts";
import type { BanPage, BanView } from "../../../../../src/api/mod.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback } from "../../ui/feedback.ts";
import { number, plural, time } from "../../ui/format.ts";
import {
  actions,
  button,
  card,
  code,
  confirmed,
  empty,
  field,
  form,
  input,
  page,
  submitButton,
  table,
  VERBATIM,
} from "../../ui/widgets.ts";

const PAGE_SIZE = 50;

export function bansView(session: Session): View {
  const entries = el("textarea", { rows: "2", required: true, ...VERBATIM });
  const expires = input({ value: "1d", required: true });
  const note = input({ maxlength: "200" });
  const search = input({
    type: "search",
    "aria-label": "Search bans",
    placeholder: "Address or note",
  });
  const content = el("div");
  const position = el("span", "muted");
  const newer = button("Newer", () => showFrom(offset - PAGE_SIZE));
  const older = button("Older", () => showFrom(offset + PAGE_SIZE));
  const adding = new Feedback();
  const loading = new Feedback();
  const lifting = new Feedback();
  let offset = 0;

  function showFrom(first: number) {
    offset = Math.max(0, first);
    const query = { search: search.value.trim(), limit: PAGE_SIZE, offset };
    return loading.load(session.api.bans(query), draw);
  }

  function draw({ total, bans }: BanPage) {
    if (bans.length === 0 && offset > 0) return showFrom(offset - PAGE_SIZE);
    const last = offset + bans.length;
    newer.hidden = older.hidden = total <= PAGE_SIZE;
    newer.disabled = offset === 0;
    older.disabled = last >= total;
    fill(position, total > 0 && `${number(offset + 1)} to ${number(last)} of ${number(total)}`);
    if (total > 0) {
      fill(content, table(["Address", "Expires", "Note", "Added", "Actions"], bans.map(row)));
    } else if (search.value.trim()) {
      fill(
        content,
        empty("No ban has this text", "To find a block that covers an address, test it."),
      );
    } else {
      fill(content, empty("Nobody is banned", "Ban an address above, or from a recent refusal."));
    }
  }

  function row({ ip, expires, note, created }: BanView) {
    const control = button("Lift", () => lifting.act(() => lift(ip)), { of: ip });
    return [code(ip), expires ? time(expires) : "Never", note, time(created), actions([control])];
  }

  async function add() {
    const query = { expires: expires.value.trim(), note: note.value };
    const answer = await session.api.ban(entries.value, query);
    entries.value = note.value = search.value = "";
    await showFrom(0);
    const updated = answer.updated > 0 ? ` and updated ${number(answer.updated)}` : "";
    adding.succeed(`Added ${plural(answer.added, "ban")}${updated}.`, answer.warnings);
  }

  async function lift(ip: string) {
    const effect = "The rules alone will judge its requests again.";
    if (!await confirmed(`Lift the ban on ${ip}?`, effect, "Lift")) return;
    const { stillBanned, warnings } = await session.api.unban(undefined, { ip });
    await showFrom(offset);
    const overlaps = stillBanned.map((entry) => ({
      message: `Another ban still covers ${entry}.`,
    }));
    lifting.succeed(`Lifted the ban on ${ip}.`, [...overlaps, ...warnings]);
  }

  return {
    node: page("Bans", "Refuse addresses at once, without publishing.", [
      card("Add bans", [
        form(() => adding.act(add), [
          field("Addresses", entries, "One address, block or range a line."),
          el("div", "fields", [
            field("Expires", expires, "Such as 15m, 2h, 7d, 2027-01-01 or never."),
            field("Note (optional)", note),
          ]),
          actions([submitButton("Ban")]),
          adding.node,
        ]),
      ]),
      card("In force", [
        form(() => showFrom(0), [
          el("div", "actions search", [search, el("button", "", "Search")]),
        ]),
        lifting.node,
        loading.node,
        content,
        actions([position, newer, older]),
      ]),
    ]),
    hasUnsavedEdits: () => entries.value.trim() !== "",
    open({ ip }) {
      if (ip) {
        entries.value = `${entries.value.trim()}\n${ip}`.trim();
        entries.focus();
      }
      showFrom(offset);
    },
  };
}
