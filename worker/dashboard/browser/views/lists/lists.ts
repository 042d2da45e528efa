import type { Session } from "../../session.ts";
import type { View } from "../view.ts";
import type { FeedView, Lists, ListView } from "../../../../../src/api/mod.ts";
import { el, fill } from "../../ui/dom.ts";
import { Feedback, notice } from "../../ui/feedback.ts";
import { addresses, plural, time } from "../../ui/format.ts";
import { listEtag, listSize, uploadForm } from "./upload.ts";
import {
  actions,
  badge,
  button,
  card,
  code,
  confirmed,
  empty,
  page,
  table,
} from "../../ui/widgets.ts";

export function listsView(session: Session): View {
  const content = el("div");
  const loading = new Feedback();
  const feedback = new Feedback();
  const upload = uploadForm(session, reload);

  function reload() {
    return loading.load(session.api.lists(), draw);
  }

  function draw({ lists }: Lists) {
    if (lists.length > 0) {
      return fill(content, table(["Name", "Size", "State", "Actions"], lists.map(row)));
    }
    fill(
      content,
      empty("No lists yet", [
        "Upload a file below, or follow a feed by adding ",
        code("list NAME from URL"),
        " to the rules.",
      ]),
    );
  }

  function row(list: ListView) {
    const { name, feed, inUse } = list;
    const control = (text: string, action: (list: ListView) => Promise<void>) =>
      button(text, () => feedback.act(() => action(list).finally(reload)), { of: name });
    return [
      [el("strong", "", name), el("small", "", feed ? feed.url : `Uploaded, ${list.format}`)],
      listSize(list),
      [
        feed &&
        (feed.lastError ? badge("bad", feed.held ? "Held" : "Failing") : badge("good", "Healthy")),
        badge("plain", inUse ? "In use" : "Unused"),
        el("small", "", ["Changed ", time(list.lastChange)]),
        ...feed ? feedHealth(feed) : [],
      ],
      actions([
        feed && control("Refresh", (list) => changeFeed(list, "refreshFeed")),
        feed?.held && control("Accept", accept),
        !feed && !inUse && control("Delete", remove),
      ]),
    ];
  }

  async function changeFeed({ name }: ListView, action: "refreshFeed" | "acceptFeed") {
    const answer = await session.api[action](name);
    const size = plural(answer.list.entries, "entry", "entries");
    feedback.succeed(
      `${name} ${answer.changed ? `now has ${size}` : "is up to date"}.`,
      answer.warnings,
    );
  }

  async function accept(list: ListView) {
    const held = list.feed?.held;
    const effect = held && `It has ${addresses(held)}, and replaces ${addresses(list)}.`;
    if (await confirmed(`Accept the held download of ${list.name}?`, effect, "Accept")) {
      await changeFeed(list, "acceptFeed");
    }
  }

  async function remove({ name }: ListView) {
    const ifMatch = await listEtag(session, name);
    const remedy = "Restoring an earlier version brings it back.";
    if (!await confirmed(`Delete the list ${name}?`, remedy, "Delete")) return;
    const { warnings } = await session.api.deleteList(name, { ifMatch });
    feedback.succeed(`Deleted ${name}.`, warnings);
  }

  return {
    node: page("Lists", "Sets of addresses that rules refer to by name.", [
      card("Lists and feeds", [loading.node, content, feedback.node]),
      card("Upload a list", [upload.node]),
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
