/** @import { Api } from "./api.js" */
/** @import { View } from "./main.js" */
/** @import { Ban, Problem } from "./types.d.ts" */
import { el, fill } from "./dom.js";
import { Feedback } from "./feedback.js";
import { number, plural, time } from "./format.js";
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
} from "./widgets.js";

const PAGE_SIZE = 50;

/**
 * @param {Api} api
 * @returns {View}
 */
export function bansView(api) {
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

  /** @param {number} first */
  function showFrom(first) {
    offset = Math.max(0, first);
    const query = { search: search.value.trim(), limit: String(PAGE_SIZE), offset: String(offset) };
    return loading.load(api.json("/bans", { query }), draw);
  }

  /** @param {{ total: number, bans: Ban[] }} answer */
  function draw({ total, bans }) {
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

  /** @param {Ban} ban */
  function row({ ip, expires, note, created }) {
    const control = button("Lift", () => lifting.act(() => lift(ip)), { of: ip });
    return [code(ip), expires ? time(expires) : "Never", note, time(created), actions([control])];
  }

  async function add() {
    const query = { expires: expires.value.trim(), note: note.value };
    /** @type {{ added: number, updated: number, warnings: Problem[] }} */
    const answer = await api.json("/bans", { method: "POST", query, body: entries.value });
    entries.value = note.value = search.value = "";
    await showFrom(0);
    const updated = answer.updated > 0 ? ` and updated ${number(answer.updated)}` : "";
    adding.succeed(`Added ${plural(answer.added, "ban")}${updated}.`, answer.warnings);
  }

  /** @param {string} ip */
  async function lift(ip) {
    const effect = "The rules alone will judge its requests again.";
    if (!await confirmed(`Lift the ban on ${ip}?`, effect, "Lift")) return;
    /** @type {{ stillBanned: string[], warnings: Problem[] }} */
    const { stillBanned, warnings } = await api.json("/bans", { method: "DELETE", query: { ip } });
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
