import type { Session } from "../../session.ts";
import type { Navigate, View } from "../view.ts";
import type { FeedChange, FeedView, Lists, ListView } from "../../api.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback, notice, warningNotice } from "../../ui/feedback.ts";
import { addresses, plural, time } from "../../ui/format.ts";
import { feedForm } from "./add_feed.ts";
import { entryBrowser } from "./entries.ts";
import { listSize, uploadForm } from "./upload.ts";
import {
  actions,
  badge,
  button,
  card,
  confirmed,
  disclosure,
  empty,
  page,
  table,
} from "../../ui/widgets.ts";

export function listsView(session: Session, navigate: Navigate): View {
  const content = el("div");
  const viewer = el("div", "stack");
  const loading = new Feedback();
  const feedback = new Feedback();
  const upload = uploadForm(session, reload);

  function reload() {
    return loading.load(session.api.lists(), draw);
  }

  function draw({ lists }: Lists) {
    // What it shows may have been replaced.
    fill(viewer, []);
    if (lists.length > 0) {
      return fill(content, table(["Name", "Size", "State", "Actions"], lists.map(row)));
    }
    fill(
      content,
      empty("No lists yet", "Follow a feed or upload a file below."),
    );
  }

  function row(list: ListView) {
    const { name, feed, inUse } = list;
    const control = (text: string, action: (list: ListView) => Promise<void>) =>
      button(text, () => feedback.act(() => action(list).finally(reload)), {
        of: name,
        kind: "writes",
      });
    return [
      [el("strong", "", name), el("small", "", feed ? feed.url : `Uploaded, ${list.format}`)],
      [...listSize(list), warningCount(list)],
      [
        feed &&
        (feed.lastError ? badge("bad", feed.held ? "Held" : "Failing") : badge("good", "Healthy")),
        badge("plain", inUse ? "In use" : "Unused"),
        el("small", "", ["Changed ", time(list.lastChange)]),
        ...feed ? feedHealth(feed) : [],
      ],
      actions([
        button("View", () => view(list), { of: name }),
        feed && control("Refresh", async () => report(await session.api.refreshFeed(name))),
        feed?.held && control("Accept", accept),
        !feed && !inUse && control("Delete", remove),
      ]),
    ];
  }

  function warningCount(list: ListView) {
    const { length } = list.warnings;
    return length > 0 && el("div", "", badge("warning", plural(length, "warning")));
  }

  function view(list: ListView): void {
    fill(
      viewer,
      card(`Entries of ${list.name}`, [
        warningNotice(list.warnings),
        el("p", "muted", `${addresses(list)}, with neighbours merged.`),
        entryBrowser(session, list.name),
      ]),
    );
    viewer.querySelector("h2")?.focus({ preventScroll: true });
    viewer.scrollIntoView({ block: "start" });
  }

  function report({ changed, list, warnings }: FeedChange): void {
    const size = plural(list.entries, "entry", "entries");
    feedback.succeed(`${list.name} ${changed ? `now has ${size}` : "is up to date"}.`, warnings);
  }

  async function accept(list: ListView): Promise<void> {
    const held = list.feed!.held!;
    const effects = [
      el("p", "", `It has ${addresses(held)}, and replaces ${addresses(list)}.`),
      warningNotice(held.warnings),
      disclosure("Its entries", () => [entryBrowser(session, list.name, true)]),
    ];
    if (!await confirmed(`Accept the held download of ${list.name}?`, effects, "Accept")) return;
    report(await session.api.acceptFeed(list.name, { ifMatch: held.previewTag }));
  }

  async function remove({ name }: ListView): Promise<void> {
    const { previewTag } = await session.api.deleteList(name, { "dry-run": true });
    const remedy = "Restoring an earlier version brings it back.";
    if (!await confirmed(`Delete the list ${name}?`, remedy, "Delete")) return;
    const { warnings } = await session.api.deleteList(name, { ifMatch: previewTag });
    feedback.succeed(`Deleted ${name}.`, warnings);
  }

  return {
    node: page("Lists", "Sets of addresses that rules refer to by name.", [
      card("Lists and feeds", [loading.node, content, feedback.node]),
      viewer,
      el("div", "stack writes", [
        card("Follow a feed", [feedForm(navigate)]),
        card("Upload a list", [upload.node]),
      ]),
    ]),
    open: reload,
    hasUnsavedEdits: upload.hasUnsavedEdits,
  };
}

function feedHealth({ lastSuccess, nextFetch, lastError }: FeedView) {
  return [
    el("small", "", ["Last good fetch ", time(lastSuccess), ", next ", time(nextFetch)]),
    lastError && notice("warning", [lastError.message, " (", time(lastError.time), ")"]),
  ];
}
