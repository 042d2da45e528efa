import { isClientAddress } from "../../../../../src/gate/client/clients.ts";
import type { BanPage, BanSearchQuery, BanView } from "../../api.ts";
import type { Session } from "../../session.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback } from "../../ui/feedback.ts";
import { number, plural } from "../../ui/format.ts";
import { PAGE_SIZE, pager } from "../../ui/pager.ts";
import {
  actions,
  button,
  card,
  empty,
  field,
  form,
  input,
  options,
  page,
  searchForm,
  submitButton,
  table,
  VERBATIM,
} from "../../ui/widgets.ts";
import type { View } from "../view.ts";
import { BAN_HEADINGS, banCells, freeAddress, liftBan, type Lifted } from "./lift.ts";

export function bansView(session: Session): View {
  const entries = el("textarea", { rows: "2", required: true, ...VERBATIM });
  const expires = input({ value: "1d", required: true });
  const note = input({ maxlength: "200" });
  const keepLonger = input({ type: "checkbox", checked: true });
  const source = el(
    "select",
    { "aria-label": "Made by" },
    options([["", "All bans"], ["operator", "By operators"], ["automatic", "Automatic"]]),
  );
  source.addEventListener("change", () => showFrom(0));
  const search = searchForm("Search bans", "Address, note, token or rule", () => showFrom(0), [
    source,
  ]);
  const pages = pager(["Newer", "Older"], showFrom);
  const content = el("div");
  const adding = new Feedback();
  const loading = new Feedback();
  const lifting = new Feedback();
  let offset = 0;

  function showFrom(first: number): Promise<void> {
    offset = Math.max(0, first);
    const query = {
      search: search.text(),
      source: (source.value || undefined) as BanSearchQuery["source"],
      limit: PAGE_SIZE,
      offset,
    };
    return loading.load(session.api.bans(query), (found) => draw(found, query.search));
  }

  function draw({ total, bans }: BanPage, searched: string): void {
    if (bans.length === 0 && offset > 0) return void showFrom(offset - PAGE_SIZE);
    pages.update(offset, bans.length, total);
    if (total > 0) fill(content, table(BAN_HEADINGS, bans.map((ban) => row(ban, searched))));
    else if (searched || source.value) {
      fill(content, empty("No ban matches", "A rule or list may still refuse an address."));
    } else {fill(
        content,
        empty("Nobody is banned", "Ban an address above, or from the Traffic view."),
      );}
  }

  function row(ban: BanView, searched: string) {
    const isWider = isClientAddress(searched) && /[/-]/.test(ban.ip);
    const controls = [
      isWider &&
      button(`Free only ${searched}`, () => lift(() => freeAddress(session.api, searched)), {
        kind: "bans",
      }),
      button("Lift", () => lift(() => liftBan(session.api, ban.ip)), { of: ban.ip, kind: "bans" }),
    ];
    return [...banCells(ban), actions(controls)];
  }

  function lift(ask: () => Promise<Lifted | undefined>): void {
    lifting.act(async () => {
      const lifted = await ask().finally(() => showFrom(offset));
      if (lifted) lifting.succeed(lifted.message, lifted.remarks);
    });
  }

  async function add(): Promise<void> {
    const query = {
      expires: expires.value.trim(),
      note: note.value,
      "keep-longer": keepLonger.checked,
    };
    const { added, updated, kept = 0, warnings } = await session.api.ban(entries.value, query);
    entries.value =
      note.value =
      search.control.value =
      source.value =
        "";
    await showFrom(0);
    const sentences = [
      `Added ${plural(added, "ban")}${updated > 0 ? ` and updated ${number(updated)}` : ""}.`,
      kept > 0 && `Kept ${plural(kept, "longer ban")} unchanged.`,
    ];
    adding.succeed(sentences.filter(Boolean).join(" "), warnings);
  }

  const addCard = card("Add bans", [
    form(() => adding.act(add), [
      field("Addresses", entries, "One address, block or range a line."),
      el("div", "fields", [
        field("Expires", expires, "Such as 15m, 2h, 7d, 2027-01-01 or never."),
        field("Note (optional)", note),
      ]),
      el("label", "option", [keepLonger, "Never shorten an existing ban"]),
      actions([submitButton("Ban")]),
      adding.node,
    ]),
  ]);
  addCard.classList.add("bans");

  return {
    node: page("Bans", "Refuse addresses at once, without publishing.", [
      addCard,
      card("In force", [search.node, lifting.node, loading.node, content, pages.node]),
    ]),
    hasUnsavedEdits: () => entries.value.trim() !== "",
    open({ client }) {
      if (client) {
        const lines = entries.value.split("\n").map((line) => line.trim()).filter(Boolean);
        entries.value = [...new Set([...lines, client])].join("\n");
        adding.show([]);
        entries.focus();
      }
      showFrom(offset);
    },
  };
}
